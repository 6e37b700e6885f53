import { ensure } from './faults.js';

// Checked readings of what Spark's JSON and Parquet hold. `what` names the value in a refusal.

/** No saved vector or matrix is made dense past this, whatever size it claims. */
const MOST_CELLS = 2 ** 26;

const SPELLED = new Map<unknown, number>([
  ['NaN', NaN],
  ['Inf', Infinity],
  ['-Inf', -Infinity],
]);

export function asRecord(value: unknown, what: string): Record<string, unknown> {
  ensure(typeof value === 'object' && value !== null && !Array.isArray(value), `${what} is missing`);
  return value as Record<string, unknown>;
}

export function asList(value: unknown, what: string): unknown[] {
  ensure(Array.isArray(value), `${what} is not a list`);
  return value;
}

export function asText(value: unknown, what: string): string {
  ensure(typeof value === 'string', `${what} is not text`);
  return value;
}

export function asNumber(value: unknown, what: string): number {
  const number = typeof value === 'bigint' ? Number(value) : (SPELLED.get(value) ?? value);
  ensure(typeof number === 'number', `${what} is not a number`);
  return number;
}

export function asCount(value: unknown, what: string, most = MOST_CELLS): number {
  const count = asNumber(value, what);
  ensure(Number.isInteger(count) && count >= 0 && count <= most, `${what} is out of range`);
  return count;
}

export const asTexts = (value: unknown, what: string): string[] =>
  asList(value, what).map((item) => asText(item, what));

export const asNumbers = (value: unknown, what: string): number[] =>
  asList(value, what).map((item) => asNumber(item, what));

export function asFiniteNumbers(value: unknown, what: string): number[] {
  const numbers = asNumbers(value, what);
  ensure(numbers.every(Number.isFinite), `${what} holds a value that is not finite`);
  return numbers;
}

const DENSE = 1;

export function asVector(value: unknown, what: string): Float64Array {
  const { type, size, indices, values } = asRecord(value, what);
  const entries = asFiniteNumbers(values, what);
  if (type === DENSE) return Float64Array.from(entries);
  const vector = new Float64Array(asCount(size, what));
  const places = asList(indices, what);
  ensure(places.length === entries.length, `${what} is inconsistent`);
  places.forEach((place, entry) => (vector[asCount(place, what, vector.length - 1)] = entries[entry]));
  return vector;
}

/** Its rows. Spark keeps a matrix by columns, or by rows if it is transposed, and either way dense or compressed. */
export function asMatrix(value: unknown, what: string): Float64Array[] {
  const { type, numRows, numCols, colPtrs, rowIndices, values, isTransposed } = asRecord(value, what);
  const [height, width] = [asCount(numRows, what, 2 ** 16), asCount(numCols, what)];
  ensure(height * width <= MOST_CELLS, `${what} is too large`);
  const entries = asFiniteNumbers(values, what);
  const rows = Array.from({ length: height }, () => new Float64Array(width));
  const [lines, length] = isTransposed ? [height, width] : [width, height];
  const put = (line: number, place: number, entry: number): void => {
    if (isTransposed) rows[line][place] = entry;
    else rows[place][line] = entry;
  };
  if (type === DENSE) {
    ensure(entries.length === height * width, `${what} has the wrong size`);
    entries.forEach((entry, at) => put(Math.floor(at / length), at % length, entry));
    return rows;
  }
  const starts = asList(colPtrs, what).map((start) => asCount(start, what, entries.length));
  const places = asList(rowIndices, what);
  ensure(starts.length === lines + 1, `${what} has the wrong size`);
  for (let line = 0; line < lines; line++) {
    ensure(starts[line] <= starts[line + 1], `${what} is inconsistent`);
    for (let at = starts[line]; at < starts[line + 1]; at++)
      put(line, asCount(places[at], what, length - 1), entries[at]);
  }
  return rows;
}
