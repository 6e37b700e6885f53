import { Type, type Static } from '@sinclair/typebox';
import type { NumberColumn } from '../table.js';
import { sortPresent } from '../../numeric/cells.js';
import type { Encoder } from './contract.js';
import { Filled, fillFor, measured, measureValue, sampleOf, type Measure } from './numbers.js';

/** asinh(value / unit): a logarithm that also takes zero and negative values, and is straight within a unit of zero. */
const SkewedFeature = Filled({
  kind: Type.Literal('skewed'),
  source: Type.String(),
  unit: Type.Number({ exclusiveMinimum: 0 }),
});

/** The share of the values other than zero that lie within a unit of it. */
const STRAIGHT_SHARE = 0.1;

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
    const sizes = values
      .filter((value) => value !== 0)
      .map(Math.abs)
      .sort();
    const unit = sizes[Math.floor(STRAIGHT_SHARE * sizes.length)];
    return {
      feature: { kind: 'skewed', source, unit, fill: fillFor(measureOf({ unit }), column, rows, options) },
    };
  },

  outputs: ({ source, unit }) => [
    { kind: 'numeric', name: `asinh(${source} / ${unit})`, offset: 0, scale: 1, audience: 'smooth' },
  ],

  encodeColumn: (feature, column) => [measured(measureOf(feature), feature.fill, column)],

  encodeValue(feature) {
    const measure = measureOf(feature);
    return (value, out, at) => {
      out[at] = measureValue(measure, feature.fill, value);
    };
  },
};
