import { selectRank } from '../numeric/arrays.js';
import { gapOf, type Numbers } from '../numeric/cells.js';
import { ModelyardError } from '../base/errors.js';
import { compareText, quote } from '../base/text.js';
import type { Warning } from '../base/warnings.js';
import type { Candidate } from './candidates.js';
import { UNKNOWN, type Feature } from './pipeline.js';
import { countCodes, type NumberColumn, type TextColumn } from './table.js';

export interface FitOptions {
  impute: 'mean' | 'median' | 'drop';
  scale: 'standard' | 'minmax' | 'none';
  /** A numeric column with gaps keeps them, for an algorithm that learns what they mean. */
  keepGaps?: boolean;
  maxLevels: number;
  /** A cluster's centre should have every coordinate that was asked for. */
  keepConstants: boolean;
}

export interface FittedFeatures {
  features: Feature[];
  /** The candidate behind each feature. */
  kept: Candidate[];
  warnings: Warning[];
}

/** Squares of larger values, summed over many rows, overflow float64. */
const LARGEST_VALUE = 1e140;
const MOST_RARE_KEPT = 20_000;

/** The fewest rows that give a category a level of its own. */
const leastLevelRows = (rows: number, insisted?: boolean): number => (insisted || rows < 150 ? 2 : 3);

const REASONS = {
  EMPTY_COLUMN: 'has no values in the training rows',
  CONSTANT_COLUMN: 'has only one value in the training rows',
  MOSTLY_RARE_CATEGORIES: 'has mostly values that are too rare to learn from',
};

export type LeftOutCode = keyof typeof REASONS;
type Outcome = Feature | LeftOutCode;

export function leftOutWarning(column: string, code: LeftOutCode): Warning {
  return { code, column, message: `The column ${quote(column)} ${REASONS[code]}, so it is left out.` };
}

/** Of the rows that have a value. */
export function summariseNumbers({ name, values }: NumberColumn, rows: Int32Array) {
  const gap = gapOf(values);
  let min = Infinity;
  let max = -Infinity;
  let total = 0;
  let count = 0;
  for (let index = 0; index < rows.length; index++) {
    const value = values[rows[index]];
    if (value === gap || value !== value) continue;
    if (value < min) min = value;
    if (value > max) max = value;
    total += value;
    count++;
  }
  const extreme = Math.max(-min, max);
  if (extreme > LARGEST_VALUE) {
    const message = `The column ${quote(name)} holds a value of size ${extreme}, too large to compute with. Rescale it with derive, or exclude it.`;
    throw new ModelyardError('INVALID_VALUE', message, { column: name });
  }
  return { min, max, mean: total / count, count };
}

function median(values: Numbers, rows: Int32Array, count: number): number {
  const gap = gapOf(values);
  const present = new Float64Array(count);
  for (let index = 0, filled = 0; filled < count; index++) {
    const value = values[rows[index]];
    if (value !== gap && value === value) present[filled++] = value;
  }
  return (selectRank(present, (count - 1) >> 1) + selectRank(present, count >> 1)) / 2;
}

/** `squares`, and the square of each value's distance from `centre`. */
function addSquares(values: Numbers, rows: Int32Array, centre: number, squares: number): number {
  const gap = gapOf(values);
  for (let index = 0; index < rows.length; index++) {
    const value = values[rows[index]];
    if (value !== gap && value === value) squares += (value - centre) ** 2;
  }
  return squares;
}

function fitNumeric(source: string, column: NumberColumn, rows: Int32Array, options: FitOptions): Outcome {
  const { values } = column;
  const { min, max, mean, count } = summariseNumbers(column, rows);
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
  const squares = addSquares(values, rows, offset, gaps * (fill - offset) ** 2);
  return { ...feature, offset, scale: Math.sqrt(squares / (rows.length - 1)) || 1 };
}

function fitCategorical(
  { source, part, insisted }: Candidate,
  column: TextColumn,
  rows: Int32Array,
  options: FitOptions,
): Outcome {
  const counts = countCodes(column, rows);
  const gaps = counts[column.dictionary.length];
  if (gaps === rows.length) return 'EMPTY_COLUMN';
  const byLabel = new Map(gaps > 0 ? [[UNKNOWN, gaps]] : []);
  column.dictionary.forEach((label, code) => {
    if (counts[code] > 0) byLabel.set(label, counts[code] + (byLabel.get(label) ?? 0));
  });
  if (byLabel.size === 1) return 'CONSTANT_COLUMN';

  const ranked = [...byLabel].sort(([a, countA], [b, countB]) => countB - countA || compareText(a, b));
  const common = ranked
    .filter(([, count]) => count >= leastLevelRows(rows.length, insisted))
    .slice(0, options.maxLevels);
  const pooledRows = rows.length - common.reduce((total, [, count]) => total + count, 0);
  if (pooledRows > rows.length / 2) return 'MOSTLY_RARE_CATEGORIES';
  const labels = ranked.slice(0, common.length + MOST_RARE_KEPT).map(([label]) => label);
  return {
    kind: 'categorical',
    source,
    part,
    levels: labels.slice(0, common.length),
    rare: labels.slice(common.length),
  };
}

/** Learns fills, scales and levels from `rows` alone, and leaves out what cannot be learnt from. */
export function fitFeatures(
  candidates: readonly Candidate[],
  rows: Int32Array,
  options: FitOptions,
): FittedFeatures {
  const fitted: FittedFeatures = { features: [], kept: [], warnings: [] };
  const leftOut = new Map<string, LeftOutCode>();
  for (const candidate of candidates) {
    const { column, source } = candidate;
    const outcome =
      column.type === 'string'
        ? fitCategorical(candidate, column, rows, options)
        : fitNumeric(source, column, rows, options);
    if (typeof outcome === 'string') {
      leftOut.set(source, outcome);
    } else {
      fitted.features.push(outcome);
      fitted.kept.push(candidate);
    }
  }
  // A time of which only some parts are constant is still in use.
  for (const { source } of fitted.kept) leftOut.delete(source);
  for (const [column, code] of leftOut) fitted.warnings.push(leftOutWarning(column, code));
  return fitted;
}
