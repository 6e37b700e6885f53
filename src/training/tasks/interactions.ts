import type { Interactions, SparseRows } from '../../algorithms/contract.js';
import { sharedArray } from '../../arrays.js';
import { countCodes, type TextColumn } from '../../features/table.js';

/** A table of who had what. Without ratings, every row counts 1. */
export interface Events {
  users: TextColumn;
  items: TextColumn;
  ratings?: Float64Array;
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

/** Groups entries by owner with a counting sort, which keeps their order within each group. */
function compress(
  owners: Int32Array,
  ownerCount: number,
  partners: Int32Array,
  values: Float32Array,
): SparseRows {
  const starts = sharedArray(Int32Array, ownerCount + 1);
  for (let entry = 0; entry < owners.length; entry++) starts[owners[entry] + 1]++;
  for (let owner = 0; owner < ownerCount; owner++) starts[owner + 1] += starts[owner];
  const next = starts.slice();
  const grouped = {
    starts,
    partners: sharedArray(Int32Array, owners.length),
    values: new Float32Array(owners.length),
  };
  for (let entry = 0; entry < owners.length; entry++) {
    const place = next[owners[entry]]++;
    grouped.partners[place] = partners[entry];
    grouped.values[place] = values[entry];
  }
  return grouped;
}

function transpose({ starts, partners, values }: SparseRows, partnerCount: number): SparseRows {
  const owners = new Int32Array(partners.length);
  for (let owner = 0; owner + 1 < starts.length; owner++)
    owners.fill(owner, starts[owner], starts[owner + 1]);
  return compress(partners, partnerCount, owners, values);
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

/** Each user's items, ascending and each once. */
export function groupByUser(
  events: Events,
  rows: Int32Array,
  { users, items }: Record<'users' | 'items', Pick<Numbering, 'numbers'>>,
  size: { users: number; items: number },
  sumsRepeats: boolean,
): SparseRows {
  const [userOf, itemOf] = [new Int32Array(rows.length), new Int32Array(rows.length)];
  const values = new Float32Array(rows.length);
  for (let position = 0; position < rows.length; position++) {
    const row = rows[position];
    userOf[position] = users.numbers[events.users.codes[row]];
    itemOf[position] = items.numbers[events.items.codes[row]];
    values[position] = events.ratings ? events.ratings[row] : 1;
  }
  return mergeRepeats(transpose(compress(itemOf, size.items, userOf, values), size.users), sumsRepeats);
}

export function buildInteractions(events: Events, rows: Int32Array, sumsRepeats: boolean) {
  const [users, items] = [numberIds(events.users, rows), numberIds(events.items, rows)];
  const size = { users: users.ids.length, items: items.ids.length };
  const byUser = groupByUser(events, rows, { users, items }, size, sumsRepeats);
  const interactions: Interactions = {
    byUser,
    byItem: transpose(byUser, items.ids.length),
    rated: events.ratings !== undefined,
  };
  return { users, items, interactions };
}
