import { isPresent, type Variable } from './variables.js';
import { dot } from './series.js';

// Least squares on a few variables, from their moments: the sums of products of [1, x₁ … xₖ, y].

/** intercept + Σ weightᵢ × termᵢ */
export interface Line {
  terms: Variable[];
  weights: number[];
  intercept: number;
}

/** A variable with less of its variation left than this is a combination of those before it. */
const DEPENDENT = 1e-11;

export function valueOfLine({ terms, weights, intercept }: Line, row: number): number {
  let value = intercept;
  for (let term = 0; term < terms.length; term++) value += weights[term] * terms[term].values[row];
  return value;
}

/** The rows that have every term, up to `most` of them. */
export function completeRows(terms: readonly Variable[], rows: Int32Array, most = rows.length): Int32Array {
  const complete = new Int32Array(Math.min(most, rows.length));
  let count = 0;
  for (let position = 0; position < rows.length && count < most; position++) {
    let term = 0;
    while (term < terms.length && isPresent(terms[term].values[rows[position]])) term++;
    if (term === terms.length) complete[count++] = rows[position];
  }
  return complete.subarray(0, count);
}

/** Adds `weight` × the outer product of a row to the lower triangle. */
function addRow(moments: Float64Array, row: Float64Array, weight: number): void {
  for (let i = 0; i < row.length; i++) {
    const scaled = weight * row[i];
    for (let j = 0; j <= i; j++) moments[i * row.length + j] += scaled * row[j];
  }
}

/** LDLᵀ in place. Each diagonal entry becomes what is left of that variable's squares after those before it. */
function factorise(moments: Float64Array, size: number): void {
  for (let i = 0; i < size; i++) {
    const squares = moments[i * size + i];
    for (let j = 0; j <= i; j++) {
      let rest = moments[i * size + j];
      for (let k = 0; k < j; k++)
        rest -= moments[i * size + k] * moments[j * size + k] * moments[k * size + k];
      if (j === i) moments[i * size + i] = rest > DEPENDENT * squares ? rest : 0;
      else moments[i * size + j] = moments[j * size + j] > 0 ? rest / moments[j * size + j] : 0;
    }
  }
}

/** Fills `into` with 1 and the row's values less the origin's, which keeps large values from losing digits. */
function readRow(series: readonly Float64Array[], row: number, origin: number, into: Float64Array): void {
  into[0] = 1;
  for (let index = 0; index < series.length; index++)
    into[index + 1] = series[index][row] - series[index][origin];
}

/** The best line on rows that are complete, and its sum of squared residuals. `rowWeights` is by row. */
export function regress(
  terms: Variable[],
  target: Float64Array,
  rows: Int32Array,
  rowWeights?: Float64Array,
): Line & { squares: number } {
  const series = [...terms.map(({ values }) => values), target];
  const size = series.length + 1;
  const moments = new Float64Array(size * size);
  const cells = new Float64Array(size);
  for (let position = 0; position < rows.length; position++) {
    const row = rows[position];
    readRow(series, row, rows[0], cells);
    addRow(moments, cells, rowWeights ? rowWeights[row] : 1);
  }
  factorise(moments, size);
  const solution = Array.from(moments.subarray((size - 1) * size, size * size - 1));
  for (let i = size - 2; i >= 0; i--)
    for (let j = i + 1; j < size - 1; j++) solution[i] -= moments[j * size + i] * solution[j];
  const line = { terms, weights: solution.slice(1), intercept: 0 };
  const intercept = solution[0] + target[rows[0]] - valueOfLine(line, rows[0]);
  return { ...line, intercept, squares: moments[size * size - 1] };
}

/** The candidate that explains the greatest share of what the terms leave, each judged on the rows that it has. */
export function bestAddition(
  terms: readonly Variable[],
  candidates: readonly Variable[],
  target: Float64Array,
  rows: Int32Array,
): Variable | undefined {
  // The order is [1, terms, y, candidate], so that only the last row of the moments is a candidate's own.
  const series = [...terms.map(({ values }) => values), target];
  const size = series.length + 2;
  const [y, last] = [size - 2, size - 1];
  const shared = new Float64Array(size * size);
  const cells = new Float64Array(size);
  const columns = Array.from({ length: size }, () => new Float64Array(rows.length));
  for (let index = 0; index < rows.length; index++) {
    readRow(series, rows[index], rows[0], cells);
    addRow(shared, cells, 1);
    for (let j = 0; j < last; j++) columns[j][index] = cells[j];
  }
  const own = columns[last];

  const moments = new Float64Array(size * size);
  let best: Variable | undefined;
  let bestShare = 0;
  for (const candidate of candidates) {
    if (terms.includes(candidate)) continue;
    const { values } = candidate;
    const origin = values.find(isPresent) ?? 0;
    moments.set(shared);
    for (let index = 0; index < rows.length; index++) {
      own[index] = values[rows[index]] - origin;
      if (isPresent(own[index])) continue;
      own[index] = 0;
      readRow(series, rows[index], rows[0], cells);
      addRow(moments, cells, -1);
    }
    for (let j = 0; j < size; j++) moments[last * size + j] = dot(own, columns[j]);
    const present = moments[0];
    if (present < Math.max(2 * size, rows.length / 3)) continue;
    factorise(moments, size);
    // The squared partial correlation of y and the candidate, less what chance gives on that many rows.
    const explained = moments[last * size + y] ** 2 * moments[y * size + y];
    const share = explained / (explained + moments[last * size + last]) - 1 / present;
    if (share > bestShare) [best, bestShare] = [candidate, share];
  }
  return best;
}
