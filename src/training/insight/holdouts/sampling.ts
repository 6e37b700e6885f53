import { valueAt, type Column } from '../../../features/table.js';
import { gather, keepRows, roundUp } from '../../../numeric/arrays.js';
import { allocateCodes, gatherNumbers } from '../../../numeric/cells.js';
import { mix32, Random } from '../../../numeric/random.js';
import { hashWith, numberValues } from '../../../numeric/value-hashes.js';

const RANDOM_STREAM = 120;
/** A sampled entity keeps about this many of its rows, which is enough for a model to recognise it. */
const ROWS_PER_ENTITY = 30;

/** A random sample in ascending order, at a cost that hardly grows with the table. */
export function sampleRows(rows: Int32Array, count: number, seed: number): Int32Array {
  const random = new Random(seed, RANDOM_STREAM);
  if (rows.length < 8 * count) return random.sample(rows, count);
  const isChosen = new Uint8Array(roundUp(rows.length, 8) / 8);
  const chosen = new Int32Array(count);
  for (let taken = 0; taken < count;) {
    const place = random.below(rows.length);
    const bit = 1 << (place & 7);
    if (isChosen[place >> 3] & bit) continue;
    isChosen[place >> 3] |= bit;
    chosen[taken++] = rows[place];
  }
  return chosen.sort();
}

/** A sample of k·√n rows holds about k²/2 pairs for each other row that an entity has, however large n is. */
export function sampleForPairs(rows: Int32Array, factor: number, seed: number): Int32Array {
  return sampleRows(rows, Math.max(5000, Math.round(factor * Math.sqrt(rows.length))), seed);
}

/** Text is its code, and a missing value is NaN. */
function keyAt(column: Column, row: number): number {
  if (column.type !== 'string') return valueAt(column, row) as number;
  return column.codes[row] < 0 ? NaN : column.codes[row];
}

/** `keyAt` of each of the rows. */
export function gatherKeys(column: Column, rows: Int32Array): Float64Array {
  if (column.type !== 'string') return gatherNumbers(column.values, rows);
  const keys = gather(column.codes, rows);
  for (let at = 0; at < keys.length; at++) if (keys[at] < 0) keys[at] = NaN;
  return keys;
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
  const keys = new Float64Array(sample.length);
  for (let at = 0; at < sample.length; at++) keys[at] = entityOf(sample[at]);
  const { groupOf, groups } = numberValues(keys);
  const sizes = new Int32Array(groups);
  let pairs = 0;
  for (let at = 0; at < sample.length; at++) pairs += sizes[groupOf[at]]++;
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
  // By the old code + 1, so that a missing value has a place.
  const newCodes = new Int32Array(column.dictionary.length + 1).fill(-1);
  for (let position = 0; position < taken.length; position++)
    if (taken[position] >= 0) newCodes[taken[position] + 1] = 0;
  const dictionary: string[] = [];
  for (let code = 0; code < column.dictionary.length; code++)
    if (newCodes[code + 1] === 0) newCodes[code + 1] = dictionary.push(column.dictionary[code]) - 1;
  const codes = allocateCodes(dictionary.length, rows.length);
  for (let position = 0; position < taken.length; position++) codes[position] = newCodes[taken[position] + 1];
  return { ...column, codes, dictionary };
}
