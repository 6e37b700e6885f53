import type { Variable } from './variables.js';
import { pick } from './series.js';

// In y = a − b, a and b may be so alike that neither says anything of y alone, and adding the best variable at each
// step never finds them. So every pair is tried, on blocks of rows small enough that some hold no wrong row.

const BLOCK_ROWS = 32;
const MOST_BLOCKS = 4;
const MOST_PAIR_FITS = 100_000;
const KEPT_A_BLOCK = 12;
const MOST_PAIRS = 3;
/** The most that a pair may leave of what the better of the two leaves alone: on all rows, or else on one block. */
const MOST_LEFT = { rows: 0.85, block: 0.05 };

/** The residual squares of y on both a and b, over those on the better one alone. */
function leftByPair(a: Float64Array, b: Float64Array, y: Float64Array): number {
  let count = 0,
    sumA = 0,
    sumB = 0,
    sumY = 0;
  let aa = 0,
    ab = 0,
    bb = 0,
    ay = 0,
    by = 0,
    yy = 0;
  for (let row = 0; row < y.length; row++) {
    const first = a[row];
    const second = b[row];
    if (Number.isNaN(first + second)) continue;
    count++;
    sumA += first;
    sumB += second;
    sumY += y[row];
    aa += first * first;
    ab += first * second;
    bb += second * second;
    ay += first * y[row];
    by += second * y[row];
    yy += y[row] * y[row];
  }
  aa -= (sumA * sumA) / count;
  ab -= (sumA * sumB) / count;
  bb -= (sumB * sumB) / count;
  ay -= (sumA * sumY) / count;
  by -= (sumB * sumY) / count;
  yy -= (sumY * sumY) / count;
  const determinant = aa * bb - ab * ab;
  if (3 * count < y.length || !(determinant > 1e-10 * aa * bb)) return 1;
  const together = yy - (bb * ay * ay - 2 * ab * ay * by + aa * by * by) / determinant;
  const alone = yy - Math.max((ay * ay) / aa, (by * by) / bb);
  return alone > 1e-9 * yy ? together / alone : 1;
}

interface Pair {
  terms: Variable[];
  left: number;
}

function bestOfBlock(variables: readonly Variable[], target: Float64Array, rows: Int32Array): Pair[] {
  const blocks = variables.map(({ values }) => pick(values, rows));
  const y = pick(target, rows);
  const best: Pair[] = [];
  let bar = MOST_LEFT.rows;
  for (let a = 0; a < blocks.length; a++)
    for (let b = 0; b < a; b++) {
      const left = leftByPair(blocks[a], blocks[b], y);
      if (!(left < bar)) continue;
      best.push({ terms: [variables[b], variables[a]], left });
      best.sort((one, other) => one.left - other.left);
      if (best.length > KEPT_A_BLOCK) bar = (best.pop() as Pair).left;
    }
  return best;
}

/** The pairs that explain much more of the target together than either does alone. */
export function promisingPairs(
  variables: readonly Variable[],
  target: Float64Array,
  rows: Int32Array,
): Variable[][] {
  const blocks = Math.min(
    MOST_BLOCKS,
    Math.ceil(rows.length / BLOCK_ROWS - 0.5),
    Math.round(MOST_PAIR_FITS / (variables.length ** 2 / 2)),
  );
  const pairs = new Map<string, Pair>();
  for (let block = 0; block < blocks; block++) {
    const own = rows.subarray(block * BLOCK_ROWS, (block + 1) * BLOCK_ROWS);
    for (const { terms, left } of bestOfBlock(variables, target, own)) {
      const key = terms.map(({ text }) => text).join();
      if (left < MOST_LEFT.block) pairs.set(key, { terms, left });
      if (pairs.has(key)) continue;
      const [a, b] = terms.map(({ values }) => pick(values, rows));
      pairs.set(key, { terms, left: leftByPair(a, b, pick(target, rows)) });
    }
  }
  return [...pairs.values()]
    .filter(({ left }) => left < MOST_LEFT.rows)
    .sort((one, other) => one.left - other.left)
    .slice(0, MOST_PAIRS)
    .map(({ terms }) => terms);
}
