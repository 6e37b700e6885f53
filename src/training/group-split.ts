// Keeps each group on one side of the test split.
import {
  classesOfGroups,
  GroupMembers,
  SPANNING_GROUPS_PER_HELD,
  type Labels,
} from '../algorithms/tied-folds.js';
import { ModelyardError } from '../base/errors.js';
import { plural, quoteList } from '../base/text.js';
import { valueAt, type Column } from '../features/table.js';
import { isMissing } from '../features/values.js';
import { indices, keepRows, sum } from '../numeric/arrays.js';
import { hashText } from '../numeric/packed.js';
import { mix32 } from '../numeric/random.js';
import { hashWith } from '../numeric/value-hashes.js';
import type { Warning } from '../base/warnings.js';
import { groupsOf } from './groups.js';
import type { Frame } from './load.js';
import type { Grouping, SupervisedPlan } from './plan/plan.js';
import { splitRows, type Parts, type Strata } from './split.js';

/** One to test on, and enough others to make folds of. */
export const LEAST_GROUPS = 5;
export const LARGEST_GROUP_SHARE = 0.8;

const fieldOf = ({ columns }: Grouping): string => (columns.length > 0 ? 'split.group' : 'split.duplicates');

function tooCoarse(grouping: Grouping, fault: string): ModelyardError {
  const { columns, copiesBy } = grouping;
  const causes = [
    ...(columns.length > 0 ? [`split.group (${quoteList(columns)})`] : []),
    ...(copiesBy.length > 0 ? ['split.duplicates'] : []),
  ];
  const remedy = columns.length > 0 ? 'Group by a finer column, or leave it out.' : 'Leave it out.';
  return new ModelyardError('NOT_ENOUGH_DATA', `Under ${causes.join(' and ')}, ${fault}. ${remedy}`, {
    field: fieldOf(grouping),
  });
}

function checkGroups(grouping: Grouping, groups: Int32Array): void {
  const members = new GroupMembers(groups);
  if (members.count < LEAST_GROUPS)
    throw tooCoarse(
      grouping,
      `the rows form ${plural(members.count, 'group')}, and a test and folds need at least ${LEAST_GROUPS}`,
    );
  const largest = indices(members.count).reduce((most, group) => Math.max(most, members.sizeOf(group)), 0);
  if (largest > LARGEST_GROUP_SHARE * groups.length)
    throw tooCoarse(
      grouping,
      `one group holds ${largest} of the ${groups.length} rows, which leaves too few to test on`,
    );
}

/** From the group's value, or else from the row's content. Neither changes when other rows are added. */
function hashOfRow(columns: readonly Column[], { hashes }: Frame, row: number): number {
  const values = columns.map((column) => valueAt(column, row));
  if (values.every(isMissing)) return hashes?.[2 * row] ?? row;
  return values.reduce<number>(
    (hash, value) => hashWith(hash, typeof value === 'string' ? hashText(value) : value),
    0,
  );
}

/** A rank in [0, 1) for each group, from the seed and the least hash of its rows. */
function rankGroups(
  plan: SupervisedPlan,
  frame: Frame,
  rows: Int32Array,
  members: GroupMembers,
): Float64Array {
  const { columns: names, copiesBy } = plan.grouping as Grouping;
  const columns = names.map((name) => frame.column(name));
  const salt = mix32(plan.spec.seed + 1);
  return new Float64Array(members.count).map((_, group) => {
    // Only copies can differ in their hashes.
    const positions = members.rowsOf(group).subarray(0, copiesBy.length > 0 ? undefined : 1);
    const least = positions.reduce(
      (hash, at) => Math.min(hash, hashOfRow(columns, frame, rows[at])),
      Infinity,
    );
    return mix32(least ^ salt) / 2 ** 32;
  });
}

/**
 * The groups by the class that they stand for. Those too few to give the test its share are pooled, unless they hold
 * most of their class: a few groups that each have every class need no strata.
 */
function stratify(members: GroupMembers, share: number, labels?: Labels): number[][] {
  const strata = Array.from({ length: labels?.count ?? 1 }, (): number[] => []);
  classesOfGroups(members, labels).forEach((label, group) => strata[label].push(group));
  if (!labels) return strata;
  const totals = new Int32Array(labels.count);
  for (let row = 0; row < labels.codes.length; row++) totals[labels.codes[row]]++;
  const standsAlone = (groups: number[], label: number): boolean => {
    if (groups.length * share >= 1) return true;
    const own = groups.map(
      (group) => members.rowsOf(group).filter((row) => labels.codes[row] === label).length,
    );
    return sum(own) > totals[label] / 2;
  };
  const alone = strata.map(standsAlone);
  return [...strata.filter((_, label) => alone[label]), strata.filter((_, label) => !alone[label]).flat()];
}

/** The lowest-ranked groups that come nearest to the share of the rows: at least one, but never all. */
function chooseTestGroups(ranked: number[], members: GroupMembers, share: number): number[] {
  if (ranked.length < 2) return [];
  const wanted = share * sum(ranked.map((group) => members.sizeOf(group)));
  const smallest = ranked.reduce((least, group) => Math.min(least, members.sizeOf(group)), Infinity);
  const chosen: number[] = [];
  let taken = 0;
  for (const group of ranked) {
    const size = members.sizeOf(group);
    // A group that is far larger than the whole test trains.
    if (size > 1.5 * Math.max(wanted, smallest)) continue;
    if (chosen.length === ranked.length - 1 || (taken > 0 && taken + size / 2 > wanted)) break;
    chosen.push(group);
    taken += size;
  }
  return chosen;
}

const [TRAINS, TESTS, SET_ASIDE] = [0, 1, 2];

function sidesByHash(members: GroupMembers, ranks: Float64Array, share: number, labels?: Labels): Uint8Array {
  const sides = new Uint8Array(members.rowCount);
  for (const groups of stratify(members, share, labels)) {
    groups.sort((a, b) => ranks[a] - ranks[b]);
    for (const group of chooseTestGroups(groups, members, share))
      for (const position of members.rowsOf(group)) sides[position] = TESTS;
  }
  return sides;
}

/** Of each group that has rows on both sides, sets those of one side aside. `testShare` of them keep their test rows. */
function partSides(sides: Uint8Array, members: GroupMembers, ranks: Float64Array, testShare: number): void {
  const spanning = keepRows(indices(members.count), (group) => {
    const positions = members.rowsOf(group);
    return positions.some((position) => sides[position] !== sides[positions[0]]);
  }).sort((a, b) => ranks[a] - ranks[b]);
  spanning.forEach((group, place) => {
    const kept = place < testShare * spanning.length ? TESTS : TRAINS;
    for (const position of members.rowsOf(group)) if (sides[position] !== kept) sides[position] = SET_ASIDE;
  });
}

export function setAsideWarning(rows: number, field: string, refits: boolean): Warning {
  const message = `Left ${plural(rows, 'row')} out of the evaluation, since ${field} keeps them with rows on the other side of the split.${refits ? ' The refit trains on them.' : ''}`;
  return { code: 'ROWS_DROPPED', message };
}

/** The plan's split of the usable rows. With `split.group` or `split.duplicates`, no group is on both sides. */
export function splitGroups(
  plan: SupervisedPlan,
  frame: Frame,
  rows: Int32Array,
  warnings: Warning[],
  strata?: Strata,
): Parts {
  const { split, grouping, spec } = plan;
  const ids = groupsOf(plan, frame)?.ids;
  if (!ids || !grouping) return splitRows(split, frame, rows, spec.seed, strata);
  const idsAt = (own: Int32Array): Int32Array => own.map((row) => ids[row]);
  checkGroups(grouping, idsAt(keepRows(rows, (row) => row < frame.ownRows)));
  if (split.kind === 'none') return splitRows(split, frame, rows, spec.seed);

  const members = new GroupMembers(idsAt(rows));
  const ranks = rankGroups(plan, frame, rows, members);
  let sides: Uint8Array;
  if (split.kind === 'hash') {
    const labels = strata && { codes: rows.map((row) => strata.codes[row]), count: strata.count };
    sides = sidesByHash(members, ranks, split.share, labels);
  } else {
    const sideOfRow = new Uint8Array(frame.rows);
    for (const row of splitRows(split, frame, rows, spec.seed).test) sideOfRow[row] = TESTS;
    sides = Uint8Array.from(rows, (row) => sideOfRow[row]);
    // A test that the user supplied stays whole.
    partSides(sides, members, ranks, split.kind === 'dataset' ? 1 : 1 / SPANNING_GROUPS_PER_HELD);
  }
  const [train, test, setAside] = [TRAINS, TESTS, SET_ASIDE].map((side) =>
    keepRows(rows, (_, position) => sides[position] === side),
  );
  if (test.length === 0) throw tooCoarse(grouping, 'each class is in one group, so none can be held out');
  if (train.length === 0) throw tooCoarse(grouping, 'every training row is in a group that the test has too');
  if (setAside.length === 0) return { train, test };
  warnings.push(setAsideWarning(setAside.length, fieldOf(grouping), spec.refit === true));
  return { train, test, setAside };
}
