import type { Feedback, Interactions, SparseRows } from '../../algorithms/contract.js';
import { detectFeedback } from '../../algorithms/likings.js';
import { gatherNumbers } from '../../numeric/cells.js';
import { sharedArray } from '../../numeric/arrays.js';
import { countCodes, type TextColumn } from '../../features/table.js';

/** A table of who had what. Without ratings, every row counts 1. */
export interface Events {
  users: TextColumn;
  items: TextColumn;
  ratings?: Float64Array;
  /** NaN for a row without one. */
  times?: Float64Array;
}

/** The ids that occur in some rows, numbered from 0. */
export interface Numbering {
  ids: string[];
  /** By the column's code; −1 for an id that the rows lack. */
  numbers: Int32Array;
}

function numberIds(column: TextColumn, rows: Int32Array): Numbering {
  const counts = countCodes(column, rows);
  const ids: string[] = [];
  const numbers = Int32Array.from(column.dictionary, (id, code) =>
    counts[code] > 0 ? ids.push(id) - 1 : -1,
  );
  return { ids, numbers };
}

/** Where each owner's entries start, once they are grouped. */
function startsOf(owners: Int32Array, ownerCount: number): Int32Array {
  const starts = sharedArray(Int32Array, ownerCount + 1);
  for (let entry = 0; entry < owners.length; entry++) starts[owners[entry] + 1]++;
  for (let owner = 0; owner < ownerCount; owner++) starts[owner + 1] += starts[owner];
  return starts;
}

type Entries = Omit<SparseRows, 'starts'>;

const allocateEntries = (count: number): Entries => ({
  partners: sharedArray(Int32Array, count),
  values: new Float32Array(count),
});

/** Groups the entries by partner with a counting sort, so each group's owners ascend. */
export function transpose(
  from: SparseRows,
  partnerCount: number,
  { partners, values } = allocateEntries(from.partners.length),
): SparseRows {
  const starts = startsOf(from.partners, partnerCount);
  const next = starts.slice();
  for (let owner = 0, entry = 0; entry < from.partners.length; entry++) {
    while (entry === from.starts[owner + 1]) owner++;
    const place = next[from.partners[entry]]++;
    partners[place] = owner;
    values[place] = from.values[entry];
  }
  return { starts, partners, values };
}

/** Merges each owner's repeats of a partner, which must be adjacent, in place. */
function mergeRepeats({ starts, partners, values }: SparseRows, sums: boolean): SparseRows {
  let kept = 0;
  for (let owner = 0, entry = 0; owner + 1 < starts.length; owner++) {
    while (entry < starts[owner + 1]) {
      const first = entry;
      let total = 0;
      while (entry < starts[owner + 1] && partners[entry] === partners[first]) total += values[entry++];
      partners[kept] = partners[first];
      values[kept++] = sums ? total : total / (entry - first);
    }
    starts[owner + 1] = kept;
  }
  return { starts, partners: partners.subarray(0, kept), values: values.subarray(0, kept) };
}

export function numberRows({ codes }: TextColumn, numbers: Int32Array, rows: Int32Array): Int32Array {
  const numbered = sharedArray(Int32Array, rows.length);
  for (let position = 0; position < rows.length; position++)
    numbered[position] = numbers[codes[rows[position]]];
  return numbered;
}

/** Each user's items, in the order of the rows. */
function listByUser(
  { items, ratings }: Events,
  rows: Int32Array,
  userOf: Int32Array,
  userCount: number,
  itemNumbers: Int32Array,
): SparseRows {
  const starts = startsOf(userOf, userCount);
  const next = starts.slice();
  const { partners, values } = allocateEntries(rows.length);
  for (let position = 0; position < rows.length; position++) {
    const place = next[userOf[position]]++;
    partners[place] = itemNumbers[items.codes[rows[position]]];
    values[place] = ratings ? ratings[rows[position]] : 1;
  }
  return { starts, partners, values };
}

/** Each user's items and each item's users, ascending and each once. */
export function groupPairs(
  events: Events,
  rows: Int32Array,
  { users, items }: Record<'users' | 'items', Pick<Numbering, 'numbers'>>,
  size: { users: number; items: number },
  sumsRepeats: boolean,
): Pick<Interactions, 'byUser' | 'byItem'> {
  const userOf = numberRows(events.users, users.numbers, rows);
  const listed = listByUser(events, rows, userOf, size.users, items.numbers);
  // Each sort writes over arrays that the one before has finished with.
  const spare = { partners: userOf, values: new Float32Array(rows.length) };
  const byItem = mergeRepeats(transpose(listed, size.items, spare), sumsRepeats);
  const pairs = byItem.partners.length;
  const spent = { partners: listed.partners.subarray(0, pairs), values: listed.values.subarray(0, pairs) };
  return { byUser: transpose(byItem, size.users, spent), byItem };
}

export function buildInteractions(events: Events, rows: Int32Array, sumsRepeats: boolean, known?: Feedback) {
  const [users, items] = [numberIds(events.users, rows), numberIds(events.items, rows)];
  const size = { users: users.ids.length, items: items.ids.length };
  const feedback = known ?? (events.ratings && detectFeedback(gatherNumbers(events.ratings, rows)));
  const interactions: Interactions = {
    ...groupPairs(events, rows, { users, items }, size, sumsRepeats && feedback !== 'ratings'),
    feedback,
    rated: events.ratings !== undefined,
  };
  return { users, items, interactions };
}

/** For each of the rows, where its pair stands in `byUser`. */
export function pairsOfRows(
  events: Events,
  rows: Int32Array,
  { users, items }: Record<'users' | 'items', Numbering>,
  { starts, partners }: SparseRows,
): Int32Array {
  const pairs = new Int32Array(rows.length);
  for (let position = 0; position < rows.length; position++) {
    const user = users.numbers[events.users.codes[rows[position]]];
    const item = items.numbers[events.items.codes[rows[position]]];
    let low = starts[user];
    for (let high = starts[user + 1] - 1; low < high;) {
      const middle = (low + high) >>> 1;
      if (partners[middle] < item) low = middle + 1;
      else high = middle;
    }
    pairs[position] = low;
  }
  return pairs;
}
