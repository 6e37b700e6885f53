import { gather, indices, sharedArray } from '../numeric/arrays.js';
import { gatherNumbers } from '../numeric/cells.js';
import { DisjointSets } from '../numeric/disjoint-sets.js';
import { firstWithValues } from '../numeric/value-hashes.js';
import type { Column } from '../features/table.js';
import { findCopies } from './copies/index.js';
import type { Frame } from './load.js';
import type { Plan } from './plan/plan.js';

export interface Groups {
  /** For each of the rows that were grouped, by position: 0 … count − 1, in order of first appearance. */
  ids: Int32Array;
  count: number;
}

function numberSets(sets: DisjointSets, length: number): Groups {
  const ids = sharedArray(Int32Array, length);
  let count = 0;
  for (let position = 0; position < length; position++) {
    const root = sets.rootOf(position);
    ids[position] = root === position ? count++ : ids[root];
  }
  return { ids, count };
}

function joinEqualRows(columns: readonly Column[], rows: Int32Array, sets: DisjointSets): DisjointSets {
  const cells = columns.map((column) =>
    column.type === 'string'
      ? gather(column.codes, rows).map((code) => (code < 0 ? NaN : code))
      : gatherNumbers(column.values, rows),
  );
  firstWithValues(cells, rows.length).forEach((first, position) => {
    if (cells.some((values) => !Number.isNaN(values[position]))) sets.join(first, position);
  });
  return sets;
}

/** A group for each combination of values. A row with no value in any of the columns is a group of its own. */
export function groupRows(columns: readonly Column[], rows: Int32Array): Groups {
  return numberSets(joinEqualRows(columns, rows, new DisjointSets(rows.length)), rows.length);
}

/** A group for each row with its copies and near copies. Rows that agree only as chance would have it stay apart. */
export function groupCopies(columns: readonly Column[], rows: Int32Array): Groups {
  return numberSets(findCopies(columns, rows), rows.length);
}

const groupsOfFrames = new WeakMap<Frame, { key: string; groups: Groups }>();

/** The group of every row of the frame under `split.group` and `split.duplicates`. Undefined without either. */
export function groupsOf(plan: Plan, frame: Frame): Groups | undefined {
  if (!plan.grouping) return undefined;
  const key = JSON.stringify(plan.grouping);
  const known = groupsOfFrames.get(frame);
  if (known?.key === key) return known.groups;
  const { columns, copiesBy } = plan.grouping;
  const rows = indices(frame.rows);
  const copies = findCopies(
    copiesBy.map((name) => frame.column(name)),
    rows,
  );
  const sets = joinEqualRows(
    columns.map((name) => frame.column(name)),
    rows,
    copies,
  );
  const groups = numberSets(sets, frame.rows);
  groupsOfFrames.set(frame, { key, groups });
  return groups;
}
