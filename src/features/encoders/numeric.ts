import { Type, type Static } from '@sinclair/typebox';
import { Nullable, Strict } from '../../contract/common.js';
import { encodeNumber } from '../../numeric/encoding.js';
import { encodeBySteps, Step, unscale } from '../steps.js';
import { addSquares, median, summariseNumbers } from '../summary.js';
import type { NumberColumn } from '../table.js';
import type { Encoder, FitOptions, LeftOutCode } from './contract.js';

/** (value − offset) / scale, with `fill` for a missing value; null leaves it to the algorithm. */
const NumericFeature = Strict({
  kind: Type.Literal('numeric'),
  source: Type.String(),
  fill: Nullable(Type.Number()),
  offset: Type.Number(),
  scale: Type.Number({ exclusiveMinimum: 0 }),
  /** Of an imported model: what is done to the value first. */
  steps: Type.Optional(Type.Array(Step)),
});
export type NumericFeature = Static<typeof NumericFeature>;

function fitNumeric(
  source: string,
  column: NumberColumn,
  rows: Int32Array,
  options: FitOptions,
): NumericFeature | LeftOutCode {
  const { values } = column;
  const { min, max, mean, count, squares: aboutMean } = summariseNumbers(column, rows);
  if (count === 0) return 'EMPTY_COLUMN';
  if (min === max && !options.keepConstants) return 'CONSTANT_COLUMN';
  const fill = options.impute === 'median' ? median(values, rows, count) : mean;
  const feature = {
    kind: 'numeric',
    source,
    fill: options.keepGaps && count < rows.length ? null : fill,
  } as const;
  if (options.scale === 'none') return { ...feature, offset: 0, scale: 1 };
  if (options.scale === 'minmax') return { ...feature, offset: min, scale: max - min || 1 };

  // The moments are those after imputing.
  const gaps = rows.length - count;
  const offset = mean + ((fill - mean) * gaps) / rows.length;
  const known = gaps === 0 || fill === mean ? aboutMean : undefined;
  const squares = known ?? addSquares(values, rows, offset, gaps * (fill - offset) ** 2);
  return { ...feature, offset, scale: Math.sqrt(squares / (rows.length - 1)) || 1 };
}

export const numeric: Encoder<typeof NumericFeature> = {
  schema: NumericFeature,
  takes: ['number', 'boolean', 'timestamp'],
  readsLabels: false,
  gather: (column) => column,

  fit({ source, column }, rows, options) {
    const feature = fitNumeric(source, column as NumberColumn, rows, options);
    return typeof feature === 'string' ? feature : { feature };
  },

  outputs: ({ source, offset, scale, steps }) => [
    { kind: 'numeric', name: source, offset, scale, unscale: steps && ((x) => unscale(steps, x)) },
  ],

  encodeColumn: (feature, column) => [
    { kind: 'numeric', encoding: feature, values: (column as NumberColumn).values },
  ],

  encodeValue(feature, field) {
    if (feature.steps) return encodeBySteps(feature.steps, field, (result) => encodeNumber(feature, result));
    return (value, out, at) => {
      out[at] = encodeNumber(feature, value as number);
    };
  },
};
