import { heldRows, learnedRows, tiedHoldouts, tiesAt, type Ties } from '../algorithms/tied-folds.js';
import { countBelow, gather, indices, keepRows, selectRank, sharedArray, sum } from '../numeric/arrays.js';
import { widenNumbers, type Codes } from '../numeric/cells.js';
import { ModelyardError } from '../base/errors.js';
import type { NumberColumn } from '../features/table.js';
import { mix32, type Random } from '../numeric/random.js';
import { quote } from '../base/text.js';
import type { Frame } from './load.js';
import type { SplitPlan } from './plan/plan.js';

export interface Parts {
  train: Int32Array;
  test: Int32Array;
  /** Rows that neither part can have without parting a group. A refit trains on them too. */
  setAside?: Int32Array;
}

/** The class of each row of the frame, for a stratified split. */
export interface Strata {
  codes: Codes;
  count: number;
}

export function countClasses({ codes, count }: Strata, rows: Int32Array): number[] {
  const counts = new Int32Array(count);
  for (let position = 0; position < rows.length; position++) counts[codes[rows[position]]]++;
  return Array.from(counts);
}

/**
 * The positions of the rows whose hash may be another's too: those that share a bit of a bitmap. It is far smaller
 * than a table of every hash, and rules out nine in ten of the rows that are unique.
 */
function possibleRepeats(hashes: Uint32Array, rows: Int32Array): Int32Array {
  const mask = (2 ** Math.ceil(Math.log2(rows.length / 4 + 1)) - 1) | 0;
  // Pairs of words: the bits that were met, and those that were met again.
  const bits = new Int32Array(2 * (mask + 1));
  for (let position = 0; position < rows.length; position++) {
    const word = 2 * (hashes[2 * rows[position] + 1] & mask);
    const bit = 1 << (hashes[2 * rows[position]] >>> 27);
    bits[word + 1] |= bits[word] & bit;
    bits[word] |= bit;
  }
  const positions = new Int32Array(rows.length);
  let count = 0;
  for (let position = 0; position < rows.length; position++) {
    const word = 2 * (hashes[2 * rows[position] + 1] & mask);
    positions[count] = position;
    count += (bits[word + 1] >>> (hashes[2 * rows[position]] >>> 27)) & 1;
  }
  return positions.subarray(0, count);
}

/** For each of the rows, how many before it have the same hash. */
export function repeatNumbers(hashes: Uint32Array, rows: Int32Array): Int32Array {
  const suspects = possibleRepeats(hashes, rows);
  const mask = (2 ** Math.ceil(Math.log2(suspects.length * 2 + 1)) - 1) | 0;
  // Open addressing; a slot holds the position of the latest row with its hash, plus one.
  const latest = new Int32Array(mask + 1);
  const repeats = new Int32Array(rows.length);
  for (let index = 0; index < suspects.length; index++) {
    const position = suspects[index];
    const low = hashes[2 * rows[position]];
    const high = hashes[2 * rows[position] + 1];
    let slot = low & mask;
    for (; latest[slot] !== 0; slot = (slot + 1) & mask) {
      const other = rows[latest[slot] - 1];
      if (hashes[2 * other] !== low || hashes[2 * other + 1] !== high) continue;
      repeats[position] = repeats[latest[slot] - 1] + 1;
      break;
    }
    latest[slot] = position + 1;
  }
  return repeats;
}

/** A 52-bit rank for each row, from the seed, its content and its repeat number, and not from its position. */
export function rankRows(hashes: Uint32Array, rows: Int32Array, seed: number): Float64Array {
  const repeats = repeatNumbers(hashes, rows);
  const ranks = new Float64Array(rows.length);
  const salt = mix32(seed + 1) | 0;
  const firstSalt = mix32(salt) | 0;
  for (let position = 0; position < rows.length; position++) {
    const repeat = repeats[position];
    const low = mix32(hashes[2 * rows[position]] ^ (repeat === 0 ? firstSalt : mix32(salt + repeat)));
    const high = mix32(hashes[2 * rows[position] + 1] ^ low);
    ranks[position] = high * 2 ** 20 + (low >>> 12);
  }
  return ranks;
}

/** The lowest-ranked share of each class is the test, so a row keeps its side as the table grows. */
export function splitByHash(
  hashes: Uint32Array,
  rows: Int32Array,
  share: number,
  seed: number,
  strata?: Strata,
): Parts {
  const ranks = rankRows(hashes, rows, seed);
  return cutRows(ranks, rows, findCuts(ranks, rows, share, strata), strata?.codes);
}

/** Ranks are counted by their first bits, so that only those of one bucket of each class need to be ordered. */
const RANK_BUCKETS = 1024;
const bucketOf = (rank: number): number => (rank * (RANK_BUCKETS / 2 ** 52)) | 0;

/** The highest rank that is tested in each class; −1 for a class that is too small to test. */
function findCuts(ranks: Float64Array, rows: Int32Array, share: number, strata?: Strata): Float64Array {
  const { codes, count = 1 } = strata ?? {};
  const counts = new Int32Array(count * RANK_BUCKETS);
  for (let position = 0; position < rows.length; position++)
    counts[(codes ? codes[rows[position]] : 0) * RANK_BUCKETS + bucketOf(ranks[position])]++;

  const cuts = Array.from({ length: count }, (_, stratum) => {
    const own = counts.subarray(stratum * RANK_BUCKETS, (stratum + 1) * RANK_BUCKETS);
    const size = sum(own);
    let place = Math.min(size - 1, Math.max(1, Math.round(size * share))) - 1;
    let bucket = 0;
    while (place >= own[bucket]) place -= own[bucket++];
    return { bucket, place, ranks: new Array<number>() };
  });
  const buckets = Int32Array.from(cuts, ({ bucket }) => bucket);
  for (let position = 0; position < rows.length; position++) {
    const stratum = codes ? codes[rows[position]] : 0;
    if (bucketOf(ranks[position]) === buckets[stratum]) cuts[stratum].ranks.push(ranks[position]);
  }
  return Float64Array.from(cuts, (cut) =>
    cut.place < 0 ? -1 : selectRank(Float64Array.from(cut.ranks), cut.place),
  );
}

function cutRows(ranks: Float64Array, rows: Int32Array, cuts: Float64Array, codes?: Codes): Parts {
  const [train, test] = [sharedArray(Int32Array, rows.length), sharedArray(Int32Array, rows.length)];
  let tested = 0;
  for (let position = 0; position < rows.length; position++) {
    // The row is written to both parts and kept by one, since a branch on a random rank is slow.
    const row = rows[position];
    train[position - tested] = test[tested] = row;
    tested += Number(ranks[position] <= cuts[codes ? codes[row] : 0]);
  }
  return { train: train.subarray(0, rows.length - tested), test: test.subarray(0, tested) };
}

/** Rows of equal time stay together, and rows without one train. */
function splitByTime(column: NumberColumn, rows: Int32Array, share: number): Parts {
  const { name } = column;
  const values = widenNumbers(column.values);
  const times = gather(
    values,
    keepRows(rows, (row) => !Number.isNaN(values[row])),
  );
  const tested = Math.max(1, Math.round(times.length * share));
  const cut = times.length > 1 ? selectRank(times, Math.max(1, times.length - tested)) : NaN;
  const includesCut = times.some((time) => time < cut);
  const isTest = (row: number): boolean => (includesCut ? values[row] >= cut : values[row] > cut);
  const test = keepRows(rows, isTest);
  if (test.length > 0) return { train: keepRows(rows, (row) => !isTest(row)), test };
  const message = `split.by needs at least two different values of ${quote(name)}, to tell later rows from earlier ones.`;
  throw new ModelyardError('NOT_ENOUGH_DATA', message, { field: 'split.by', column: name });
}

export function splitRows(
  split: SplitPlan,
  frame: Frame,
  rows: Int32Array,
  seed: number,
  strata?: Strata,
): Parts {
  switch (split.kind) {
    case 'none':
      return { train: rows, test: new Int32Array(0) };
    case 'hash':
      return splitByHash(frame.hashes as Uint32Array, rows, split.share, seed, strata);
    case 'latest':
      return splitByTime(frame.column(split.by) as NumberColumn, rows, split.share);
    case 'dataset': {
      const own = countBelow(rows, frame.ownRows);
      return { train: rows.subarray(0, own), test: rows.subarray(own) };
    }
  }
}

/** Deals the rows of each class round the folds, in a seeded order. Gives the parts with each fold as the test. */
export function foldRows(
  rows: Int32Array,
  folds: number,
  random: Random,
  strata?: Strata,
): (fold: number) => Parts {
  const order = indices(rows.length);
  random.shuffle(order);
  const dealt = indices(strata?.count ?? 1);
  const foldAt = new Uint8Array(rows.length);
  for (const position of order) foldAt[position] = dealt[strata ? strata.codes[rows[position]] : 0]++ % folds;
  return (fold) => ({
    train: keepRows(rows, (_, position) => foldAt[position] !== fold),
    test: keepRows(rows, (_, position) => foldAt[position] === fold),
  });
}

/** The first `tested` of so many folds. With `ties`, which are of the frame's rows, there may be fewer. */
export function* partsOfFolds(
  rows: Int32Array,
  { folds, tested = folds }: { folds: number; tested?: number },
  random: Random,
  strata?: Strata,
  ties?: Ties,
): Generator<Parts> {
  const labels = ties && strata && { codes: rows.map((row) => strata.codes[row]), count: strata.count };
  const holdouts = ties ? tiedHoldouts(tiesAt(ties, rows), { folds, tested, random, labels }) : [];
  for (const holdout of holdouts) {
    const [train, test] = [learnedRows(holdout), heldRows(holdout)];
    for (const part of [train, test]) part.set(part.map((position) => rows[position]));
    yield { train, test };
  }
  if (holdouts.length > 0) return;
  const partsOf = foldRows(rows, folds, random, strata);
  for (let fold = 0; fold < tested; fold++) yield partsOf(fold);
}

/** Every row that a refit trains on, in file order. */
export function allRowsOf({ train, test, setAside }: Parts): Int32Array {
  return unionOf(setAside ? unionOf(train, setAside) : train, test);
}

/** Two ascending parts that share no row, together, in file order. */
export function unionOf(train: Int32Array, test: Int32Array): Int32Array {
  const count = train.length + test.length;
  // Usually no row was left out.
  if (Math.max(train.at(-1) ?? -1, test.at(-1) ?? -1) === count - 1) return indices(count);
  const rows = sharedArray(Int32Array, count);
  for (let [first, second, place] = [0, 0, 0]; place < rows.length; place++) {
    const takesFirst = second === test.length || (first < train.length && train[first] < test[second]);
    rows[place] = takesFirst ? train[first++] : test[second++];
  }
  return rows;
}
