import { Type, type Static } from '@sinclair/typebox';
import { Nullable, Strict } from '../../contract/common.js';
import { sharedArray } from '../../numeric/arrays.js';
import type { BoundFeature } from '../../numeric/encoding.js';
import { Random } from '../../numeric/random.js';
import { lengthOf, valueAt, type Column } from '../table.js';
import { isMissing, type Value } from '../values.js';
import type { FitOptions } from './contract.js';

// For encoders whose outputs are numbers that they work out from a value alone.

/** Enough for a mean or a quantile. */
const SAMPLE_ROWS = 100_000;

export const sampleOf = (rows: Int32Array): Int32Array => new Random(0).sample(rows, SAMPLE_ROWS);

/** A number from a value that is not missing; NaN if it has none. */
export type Measure = (value: Value) => number;

/** What stands in for a missing number. Null leaves it to the algorithm. */
export const Fill = Nullable(Type.Number());
export type Fill = Static<typeof Fill>;

export const Filled = <Fields extends Parameters<typeof Strict>[0]>(fields: Fields) =>
  Strict({ ...fields, fill: Fill });

/** The mean in the rows, unless some have none and the algorithm learns what that means. */
export function fillFor(measure: Measure, column: Column, rows: Int32Array, { keepGaps }: FitOptions): Fill {
  const { values } = measured(measure, null, column, sampleOf(rows));
  const present = values.filter((value) => !Number.isNaN(value));
  if (keepGaps && present.length < values.length) return null;
  return present.reduce((total, value) => total + value, 0) / present.length || 0;
}

/** Single precision, as a column holds it. */
export function measureValue(measure: Measure, fill: Fill, value: Value): number {
  const number = isMissing(value) ? NaN : measure(value);
  return Math.fround(number === number ? number : (fill ?? NaN));
}

const AS_IT_IS = { fill: null, offset: 0, scale: 1 };

/** The measure of every row, or of just `rows`. */
export function measured(
  measure: Measure,
  fill: Fill,
  column: Column,
  rows?: Int32Array,
): BoundFeature & { values: Float32Array } {
  const values = sharedArray(Float32Array, rows?.length ?? lengthOf(column));
  if (column.type === 'string') {
    const byCode = Float32Array.from([NaN, ...column.dictionary], (value) =>
      measureValue(measure, fill, value),
    );
    for (let at = 0; at < values.length; at++) values[at] = byCode[column.codes[rows ? rows[at] : at] + 1];
  } else {
    for (let at = 0; at < values.length; at++)
      values[at] = measureValue(measure, fill, valueAt(column, rows ? rows[at] : at));
  }
  return { kind: 'numeric', encoding: AS_IT_IS, values };
}
