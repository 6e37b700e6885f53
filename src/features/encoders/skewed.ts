import { Type, type Static } from '@sinclair/typebox';
import { Strict } from '../../contract/common.js';
import type { NumberColumn } from '../table.js';
import { sortPresent } from '../../numeric/cells.js';
import { encodeNumber } from '../../numeric/encoding.js';
import type { Encoder } from './contract.js';
import { Filled, fillFor, measured, measureValue, sampleOf, type Measure } from './numbers.js';

/** asinh(value / unit): a logarithm that also takes zero and negative values, and is straight within a unit of zero. */
const SkewedFeature = Filled({
  kind: Type.Literal('skewed'),
  source: Type.String(),
  unit: Type.Number({ exclusiveMinimum: 0 }),
  /** In a clustering it stands for the column itself, and is standardised after `fill` is applied. */
  standard: Type.Optional(Strict({ offset: Type.Number(), scale: Type.Number({ exclusiveMinimum: 0 }) })),
});

/** The share of the values other than zero that lie within a unit of it. */
const STRAIGHT_SHARE = 0.1;

/** From values of which some are not zero. */
export function straightUnit(values: Float64Array): number {
  const sizes = values
    .filter((value) => value !== 0)
    .map(Math.abs)
    .sort();
  return sizes[Math.floor(STRAIGHT_SHARE * sizes.length)];
}

const encodingOf = ({ standard }: Static<typeof SkewedFeature>) => ({
  fill: null,
  offset: 0,
  scale: 1,
  ...standard,
});

const measureOf =
  ({ unit }: Pick<Static<typeof SkewedFeature>, 'unit'>): Measure =>
  (value) =>
    Math.asinh((value as number) / unit);

export const skewed: Encoder<typeof SkewedFeature> = {
  schema: SkewedFeature,
  takes: ['number'],
  readsLabels: false,
  gather: (column) => column,

  fit({ source, column }, rows, options) {
    const values = sortPresent((column as NumberColumn).values, sampleOf(rows));
    if (values.length === 0) return 'EMPTY_COLUMN';
    if (values[0] === values.at(-1)) return 'CONSTANT_COLUMN';
    const unit = straightUnit(values);
    return {
      feature: { kind: 'skewed', source, unit, fill: fillFor(measureOf({ unit }), column, rows, options) },
    };
  },

  outputs: ({ source, unit, standard }) => [
    standard
      ? { kind: 'numeric', name: source, ...standard, unscale: (x) => unit * Math.sinh(x) }
      : { kind: 'numeric', name: `asinh(${source} / ${unit})`, offset: 0, scale: 1, audience: 'smooth' },
  ],

  encodeColumn: (feature, column) => [
    {
      kind: 'numeric',
      encoding: encodingOf(feature),
      values: measured(measureOf(feature), feature.fill, column).values,
    },
  ],

  encodeValue(feature) {
    const measure = measureOf(feature);
    const encoding = encodingOf(feature);
    return (value, out, at) => {
      out[at] = encodeNumber(encoding, measureValue(measure, feature.fill, value));
    };
  },
};
