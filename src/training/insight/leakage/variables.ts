import { quote } from '../../../base/text.js';
import { readQuantity, styleOf } from '../../../features/quantities.js';
import type { Column } from '../../../features/table.js';
import { gatherNumbers } from '../../../numeric/cells.js';
import { mapValues } from './series.js';

/** What a formula can be made of: a column, or a simple expression in two, on the rows of the sample. */
export interface Variable {
  /** As a message writes it. */
  text: string;
  /** How to write its negative, if there is a plainer way than a minus sign. */
  negated?: string;
  columns: string[];
  /** NaN where it is missing. */
  values: Float64Array;
  /** The most by which rounding may have moved a row's value. */
  roundingAt: (row: number) => number;
}

const MINUTES_A_DAY = 1440;
const MILLISECONDS_A_DAY = 86_400_000;
const PLAIN_STYLE = styleOf([]);
const MOST_TIMES = 10;
const MOST_DECIMALS = 6;
const PROBED_ROWS = 128;
/** A value this many times the usual range away from it is taken for a mistake. */
const FAR_OUT = 10;

export const isPresent = (value: number): boolean => !Number.isNaN(value);

/** The first values that are present, ascending. The sample is shuffled, so they stand for all. */
function probe(values: Float64Array): Float64Array {
  const present = new Float64Array(PROBED_ROWS);
  let count = 0;
  for (let row = 0; row < values.length && count < PROBED_ROWS; row++)
    if (isPresent(values[row])) present[count++] = values[row];
  return present.subarray(0, count).sort();
}

const usualRange = (sorted: Float64Array): [number, number] => {
  const tail = Math.floor(sorted.length / 20);
  return [sorted[tail], sorted[sorted.length - 1 - tail]];
};

/** The unit of the last decimal place that nearly all the values use, or 0 if they are not rounded. */
function stepOf(values: Float64Array): number {
  for (let decimals = 0; decimals <= MOST_DECIMALS; decimals++) {
    const scale = 10 ** decimals;
    let [fitting, others] = [0, 0];
    // With more than a tenth of others, the rest cannot make up for them.
    for (let row = 0; row < values.length && others <= values.length / 10; row++) {
      const value = values[row];
      if (Math.abs(value * scale - Math.round(value * scale)) >= 1e-4) others++;
      else if (value !== 0) fitting++;
    }
    if (others <= fitting / 10) return 1 / scale;
  }
  return 0;
}

function keepWithin(values: Float64Array, least: number, greatest: number): Float64Array {
  const kept = values.slice();
  for (let row = 0; row < kept.length; row++) if (kept[row] < least || kept[row] > greatest) kept[row] = NaN;
  return kept;
}

/** A column's own values. Those of a feature are taken as exact if they are whole and few, as counts are. */
export function variableOf(name: string, values: Float64Array, isTarget = false): Variable {
  const sorted = probe(values);
  const [low, high] = usualRange(sorted);
  const step = stepOf(sorted);
  const rounding = isTarget || step < 1 || high - low > 200 ? step / 2 : 0;
  const reach = high > low ? FAR_OUT * (high - low) : Infinity;
  return {
    text: quote(name),
    columns: [name],
    values: keepWithin(values, low - reach, high + reach),
    roundingAt: () => rounding,
  };
}

/** Text that is nearly all numbers, such as `0635`, `$12` or `6:35`, is read as them. */
function readNumbers(
  column: Column,
  rows: Int32Array,
): { values: Float64Array; isClock?: boolean } | undefined {
  if (column.type !== 'string') return { values: gatherNumbers(column.values, rows) };
  const values = new Float64Array(rows.length).fill(NaN);
  let [read, unread, clocks] = [0, 0, 0];
  for (let position = 0; position < rows.length; position++) {
    const code = column.codes[rows[position]];
    if (code < 0) continue;
    const text = column.dictionary[code];
    const amount = Number.isFinite(Number(text)) ? Number(text) : readQuantity(text, PLAIN_STYLE)?.amount;
    if (amount === undefined) {
      if (++unread > 10 + read / 10) return undefined;
      continue;
    }
    values[position] = amount;
    read++;
    clocks += Number(text.includes(':') && amount <= MINUTES_A_DAY);
  }
  return read > unread ? { values, isClock: clocks === read } : undefined;
}

/** Minutes from midnight, if the values are clock times written as hhmm. */
function minutesOfHhmm(values: Float64Array): Float64Array | undefined {
  const sorted = probe(values);
  const isTime = (value: number): boolean =>
    Number.isInteger(value) && value >= 0 && value <= 2400 && value % 100 < 60;
  if (!sorted.every(isTime) || !(sorted[sorted.length - 1] - sorted[0] >= 200)) return undefined;
  if (new Set(sorted).size < 8) return undefined;
  return mapValues(values, (value) => 60 * Math.floor(value / 100) + (value % 100));
}

/** Differences of clock times, each moved by whole days to lie within 12 hours of the usual one. */
function acrossMidnight(differences: Float64Array): Float64Array {
  const radians = (2 * Math.PI) / MINUTES_A_DAY;
  let [sine, cosine] = [0, 0];
  for (const minutes of probe(differences)) {
    sine += Math.sin(minutes * radians);
    cosine += Math.cos(minutes * radians);
  }
  const usual = Math.atan2(sine, cosine) / radians;
  return mapValues(
    differences,
    (minutes) => minutes - MINUTES_A_DAY * Math.round((minutes - usual) / MINUTES_A_DAY),
  );
}

type Times = { name: string; values: Float64Array }[];

function spansOf(times: Times, unit: 'minutes' | 'days'): Variable[] {
  return times.slice(0, MOST_TIMES).flatMap((end, index) =>
    times.slice(0, index).map((start) => {
      const differences = mapValues(end.values, (value, row) => value - start.values[row]);
      return {
        text: `(${unit} from ${quote(start.name)} to ${quote(end.name)})`,
        negated: `(${unit} from ${quote(end.name)} to ${quote(start.name)})`,
        columns: [start.name, end.name],
        values: unit === 'minutes' ? acrossMidnight(differences) : differences,
        roundingAt: () => 0,
      };
    }),
  );
}

const varies = ({ values }: Variable): boolean => {
  const first = values.find(isPresent);
  return values.some((value) => isPresent(value) && value !== first);
};

/** A column's numbers in the rows of the sample, as plain data that any worker can read. */
export interface SampledColumn extends Pick<Column, 'name' | 'type'> {
  values: Float64Array;
  isClock?: boolean;
}

export function sampleColumns(columns: readonly Column[], rows: Int32Array): SampledColumn[] {
  return columns.flatMap((column) => {
    const numbers = readNumbers(column, rows);
    return numbers ? { name: column.name, type: column.type, ...numbers } : [];
  });
}

function countPresent(values: Float64Array): number {
  let count = 0;
  for (let row = 0; row < values.length; row++) if (isPresent(values[row])) count++;
  return count;
}

/** Each column, and the time between each two that hold clock times or timestamps. */
export function readVariables(columns: readonly SampledColumn[]): Variable[] {
  const variables: Variable[] = [];
  const [clocks, timestamps]: Times[] = [[], []];
  for (const { name, type, values, isClock } of columns) {
    if (type === 'timestamp') {
      timestamps.push({ name, values: mapValues(values, (time) => time / MILLISECONDS_A_DAY) });
      continue;
    }
    const isSparse = 2 * countPresent(values) < values.length;
    const minutes = isClock ? values : minutesOfHhmm(values);
    if (minutes && !isSparse) clocks.push({ name, values: minutes });
    // An amount that is mostly missing is usually left blank where it is 0.
    variables.push(variableOf(name, isSparse ? mapValues(values, (value) => value || 0) : values));
  }
  return [...variables, ...spansOf(clocks, 'minutes'), ...spansOf(timestamps, 'days')].filter(varies);
}

/** log |x|, in which a product is a sum. */
export function logarithmOf(variable: Variable): Variable {
  const { values, roundingAt } = variable;
  const logarithms = new Float64Array(values.length);
  for (let row = 0; row < values.length; row++)
    logarithms[row] = values[row] === 0 ? NaN : Math.log(Math.abs(values[row]));
  return {
    ...variable,
    negated: undefined,
    values: logarithms,
    roundingAt: (row) => roundingAt(row) / Math.abs(values[row]),
  };
}

/** 1 − x and 1 + x of a rate, such as a discount or a tax. */
export function complementsOf(variable: Variable): Variable[] {
  const { text, values } = variable;
  const sorted = probe(values);
  const greatest = sorted[sorted.length - 1];
  if (variable.columns.length > 1 || sorted[0] < 0 || greatest > 100 || greatest === 1) return [];
  const whole = greatest < 1 ? 1 : 100;
  return [
    { ...variable, text: `(${whole} − ${text})`, values: mapValues(values, (value) => whole - value) },
    { ...variable, text: `(${whole} + ${text})`, values: mapValues(values, (value) => whole + value) },
  ];
}

/** The product and both ratios of each two variables. */
export function combinationsOf(variables: readonly Variable[]): Variable[] {
  const product = (a: Variable, b: Variable): Variable => ({
    text: `${a.text} × ${b.text}`,
    columns: [...a.columns, ...b.columns],
    values: mapValues(a.values, (value, row) => value * b.values[row]),
    roundingAt: (row) =>
      a.roundingAt(row) * Math.abs(b.values[row]) + b.roundingAt(row) * Math.abs(a.values[row]),
  });
  const ratio = (a: Variable, b: Variable): Variable => ({
    text: `${a.text} / ${b.text}`,
    columns: [...a.columns, ...b.columns],
    values: mapValues(a.values, (value, row) => (b.values[row] === 0 ? NaN : value / b.values[row])),
    roundingAt: (row) =>
      (a.roundingAt(row) + b.roundingAt(row) * Math.abs(a.values[row] / b.values[row])) /
      Math.abs(b.values[row]),
  });
  return variables.flatMap((a, index) =>
    variables.slice(0, index).flatMap((b) => [product(b, a), ratio(a, b), ratio(b, a)]),
  );
}
