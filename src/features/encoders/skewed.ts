import { Type, type Static } from '@sinclair/typebox';
import { Strict } from '../../contract/common.js';
import type { NumberColumn } from '../table.js';
import { sharedArray } from '../../numeric/arrays.js';
import { gapOf, sortPresent } from '../../numeric/cells.js';
import { encodeNumber, type BoundFeature } from '../../numeric/encoding.js';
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

/** For a long column of small whole numbers: the measure of each possible cell, which saves a column of floats. */
function asLookup(
  feature: Static<typeof SkewedFeature>,
  { values: codes }: NumberColumn,
): BoundFeature | undefined {
  if (!(codes instanceof Int8Array || codes instanceof Int16Array)) return undefined;
  const lowest = gapOf(codes);
  if (feature.standard || feature.fill === null || codes.length < -2 * lowest) return undefined;
  const measure = measureOf(feature);
  const values = sharedArray(Float32Array, -2 * lowest);
  for (let place = 0; place < values.length; place++)
    values[place] = measureValue(measure, feature.fill, place === 0 ? NaN : lowest + place);
  return { kind: 'lookup', codes, values, lowest };
}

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
    asLookup(feature, column as NumberColumn) ?? {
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
