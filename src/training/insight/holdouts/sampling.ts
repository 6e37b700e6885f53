import { valueAt, type Column } from '../../../features/table.js';
import { gather, keepRows } from '../../../numeric/arrays.js';
import { allocateCodes, gatherNumbers } from '../../../numeric/cells.js';
import { mix32, Random } from '../../../numeric/random.js';
import { hashWith } from '../../../numeric/value-hashes.js';

const RANDOM_STREAM = 120;
/** A sampled entity keeps about this many of its rows, which is enough for a model to recognise it. */
const ROWS_PER_ENTITY = 30;

/** A random sample in ascending order, at a cost that does not grow with the table. */
export function sampleRows(rows: Int32Array, count: number, seed: number): Int32Array {
  const random = new Random(seed, RANDOM_STREAM);
  if (rows.length < 8 * count) return random.sample(rows, count);
  const chosen = new Set<number>();
  while (chosen.size < count) chosen.add(rows[random.below(rows.length)]);
  return Int32Array.from(chosen).sort();
}

/** A sample of k·√n rows holds about k²/2 pairs for each other row that an entity has, however large n is. */
export function sampleForPairs(rows: Int32Array, factor: number, seed: number): Int32Array {
  return sampleRows(rows, Math.max(5000, Math.round(factor * Math.sqrt(rows.length))), seed);
}

/** Text is its code, and a missing value is NaN. */
export function keyAt(column: Column, row: number): number {
  if (column.type !== 'string') return valueAt(column, row) as number;
  return column.codes[row] < 0 ? NaN : column.codes[row];
}

export function hashOfKeys(columns: readonly Column[]): (row: number) => number {
  return (row) => {
    let hash = 0;
    for (const column of columns) hash = hashWith(hash, keyAt(column, row));
    return hash;
  };
}

/** How many rows the entity of a typical row has, going by the pairs in a sample. */
function rowsPerEntity(rows: Int32Array, entityOf: (row: number) => number, seed: number): number {
  const sample = sampleForPairs(rows, 10, seed);
  const sizes = new Map<number, number>();
  let pairs = 0;
  for (const row of sample) {
    const size = sizes.get(entityOf(row)) ?? 0;
    pairs += size;
    sizes.set(entityOf(row), size + 1);
  }
  return 1 + (2 * pairs * rows.length) / sample.length ** 2;
}

/** About `count` rows, drawn entity by entity. A plain sample of a large table would have each entity only once. */
export function sampleEntities(
  rows: Int32Array,
  entityOf: (row: number) => number,
  count: number,
  seed: number,
): Int32Array {
  if (rows.length <= count) return rows;
  const wanted = Math.ceil((rows.length * ROWS_PER_ENTITY) / rowsPerEntity(rows, entityOf, seed));
  const thinned = sampleRows(rows, Math.max(count, wanted), seed);
  const salt = mix32(seed + RANDOM_STREAM);
  const limit = (2 ** 32 * count) / thinned.length;
  // One huge entity, such as a missing value, may have been drawn.
  const drawn = keepRows(thinned, (row) => mix32(entityOf(row) ^ salt) < limit);
  return sampleRows(drawn, 2 * count, seed);
}

/** The column of a table that has only these rows. */
export function takeRows(column: Column, rows: Int32Array): Column {
  if (column.type !== 'string') return { ...column, values: gatherNumbers(column.values, rows) };
  const taken = gather(column.codes, rows);
  const present = Int32Array.from(new Set(taken.filter((code) => code >= 0))).sort();
  const newCodes = new Map(Array.from(present, (code, place) => [code, place]));
  const codes = allocateCodes(present.length, rows.length);
  taken.forEach((code, position) => (codes[position] = newCodes.get(code) ?? -1));
  return { ...column, codes, dictionary: Array.from(present, (code) => column.dictionary[code]) };
}
