import { selectRank, sum } from '../../numeric/arrays.js';
import { pack, unpack } from '../../numeric/packed.js';

// Each comparison is another chance to win by luck, so the live version keeps a sketch of the rows of each one: the
// smallest of their hashes (Broder, 1997). Two sketches tell what share of rows two comparisons have in common.

const SKETCH_SIZE = 128;
const MOST_TRIES = 100;

/** The chance that a version that is no better wins any of the tries on the same rows. */
const BUDGET = 0.05;
/** The number of tries that spend half of it. Twenty tries then stay within it even if each has rows of its own. */
const HALF_SPENT_AFTER = 24;

/** `identities` has 52 random bits for each row. */
export function sketchRows(identities: Float64Array): string {
  const hashes = identities.map((identity) => Math.floor(identity / 2 ** 21));
  const cut = hashes.length > SKETCH_SIZE ? selectRank(hashes.slice(), SKETCH_SIZE - 1) : Infinity;
  return pack(Int32Array.from(hashes.filter((hash) => hash <= cut)).sort());
}

/** The share of a sketch's rows that the earlier one has too, in the range of hashes that both have in full. */
function shareUsed(sketch: Int32Array, earlier: Int32Array): number {
  const end = earlier.length < SKETCH_SIZE ? Infinity : earlier[earlier.length - 1];
  const comparable = sketch.filter((hash) => hash <= end);
  // The earlier rows are then so many more that the sketches cannot tell.
  if (comparable.length === 0) return 1;
  const used = new Set(earlier);
  return comparable.filter((hash) => used.has(hash)).length / comparable.length;
}

/** The earlier tries, each counted by the share of these rows that it had. */
export function countTries(sketch: string, earlier: readonly string[] = []): number {
  const own = unpack(Int32Array, sketch);
  return sum(earlier.map((other) => shareUsed(own, unpack(Int32Array, other))));
}

/** The one-sided level of a try after k others: B · h / ((h + k) · (h + k + 1)), which sums to B over all k. */
export function riskAfter(tries: number): number {
  return (BUDGET * HALF_SPENT_AFTER) / ((HALF_SPENT_AFTER + tries) * (HALF_SPENT_AFTER + tries + 1));
}

export function withTry(sketch: string, earlier: readonly string[] = []): string[] {
  return [...earlier, sketch].slice(-MOST_TRIES);
}
