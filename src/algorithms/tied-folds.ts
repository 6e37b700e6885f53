// Folds for rows that are not independent. A group is never on both sides of a fold, and where rows have times, a fold
// is a stretch of time that is predicted from the rows before it.
import { argMax, gather, indices, keepRows, sharedArray } from '../numeric/arrays.js';
import type { Random } from '../numeric/random.js';

/** What makes rows depend on one another. Each array has an entry for every row. */
export interface Ties {
  /** Any id that is not negative. */
  groups?: Int32Array;
  /** A row without a time has −∞, and so is always learned from. */
  times?: Float64Array;
}

/** The rows whose entry is `fold` are held out, those with `UNUSED` are left alone, and the others are learned from. */
export interface Holdout {
  foldOf: Uint8Array;
  fold: number;
}

export const UNUSED = 255;

export const isLearned = ({ foldOf, fold }: Holdout, row: number): boolean =>
  foldOf[row] !== fold && foldOf[row] !== UNUSED;

export const heldRows = ({ foldOf, fold }: Holdout): Int32Array =>
  keepRows(indices(foldOf.length), (row) => foldOf[row] === fold);

export const learnedRows = (holdout: Holdout): Int32Array =>
  keepRows(indices(holdout.foldOf.length), (row) => isLearned(holdout, row));

/** The ties of the rows at these positions. */
export function tiesAt({ groups, times }: Ties, positions: Int32Array): Ties {
  const picked: Ties = { times: times && gather(times, positions) };
  if (!groups) return picked;
  picked.groups = sharedArray(Int32Array, positions.length);
  picked.groups.set(positions.map((position) => groups[position]));
  return picked;
}

/** The rows of each group, in order of first appearance. Group `g` has `rows[starts[g]]` up to `starts[g + 1]`. */
export class GroupMembers {
  readonly count: number;
  private readonly starts: Int32Array;
  private readonly rows: Int32Array;

  constructor(groups: Int32Array) {
    const numberOf = new Int32Array(groups.reduce((most, id) => Math.max(most, id), 0) + 1).fill(-1);
    let count = 0;
    for (const id of groups) if (numberOf[id] < 0) numberOf[id] = count++;
    this.count = count;
    this.starts = new Int32Array(count + 1);
    for (const id of groups) this.starts[numberOf[id] + 1]++;
    for (let group = 0; group < count; group++) this.starts[group + 1] += this.starts[group];
    const next = this.starts.slice();
    this.rows = new Int32Array(groups.length);
    groups.forEach((id, row) => (this.rows[next[numberOf[id]]++] = row));
  }

  get rowCount(): number {
    return this.rows.length;
  }

  sizeOf(group: number): number {
    return this.starts[group + 1] - this.starts[group];
  }

  rowsOf(group: number): Int32Array {
    return this.rows.subarray(this.starts[group], this.starts[group + 1]);
  }
}

/** The class of each row. */
export interface Labels {
  codes: ArrayLike<number>;
  count: number;
}

/** The class that each group stands for: the one of which it holds the largest share. */
export function classesOfGroups(members: GroupMembers, labels?: Labels): Int32Array {
  if (!labels) return new Int32Array(members.count);
  const { codes, count } = labels;
  const totals = new Float64Array(count);
  for (let row = 0; row < codes.length; row++) totals[codes[row]]++;
  const shares = new Float64Array(count);
  return new Int32Array(members.count).map((_, group) => {
    shares.fill(0);
    for (const row of members.rowsOf(group)) shares[codes[row]] += 1 / totals[codes[row]];
    return argMax(shares);
  });
}

/** Gives each group, largest first, to the fold that has the fewest rows of its class. Some stay empty if groups are few. */
export function foldGroups(groups: Int32Array, folds: number, random: Random, labels?: Labels): Uint8Array {
  const members = new GroupMembers(groups);
  const classOf = classesOfGroups(members, labels);
  const order = indices(members.count);
  random.shuffle(order);
  order.sort((a, b) => members.sizeOf(b) - members.sizeOf(a));
  const sizes = new Int32Array(folds);
  const sizesByClass = Array.from({ length: labels?.count ?? 1 }, () => new Int32Array(folds));
  const foldOf = sharedArray(Uint8Array, groups.length);
  for (const group of order) {
    const own = sizesByClass[classOf[group]];
    // A tie goes to the last fold, so that a caller who tests only the first is spared the largest group.
    let best = folds - 1;
    for (let fold = folds - 2; fold >= 0; fold--)
      if ((own[fold] - own[best] || sizes[fold] - sizes[best]) < 0) best = fold;
    own[best] += members.sizeOf(group);
    sizes[best] += members.sizeOf(group);
    for (const row of members.rowsOf(group)) foldOf[row] = best;
  }
  return foldOf;
}

/** Of the groups that span a cut in time, one in so many gives its later rows, and the others their earlier ones. */
export const SPANNING_GROUPS_PER_HELD = 3;

/** Marks as unused the rows of one side of each group that has both. */
function partGroups(holdout: Holdout, members: GroupMembers, random: Random): void {
  const { foldOf, fold } = holdout;
  const spanning = keepRows(indices(members.count), (group) => {
    const rows = members.rowsOf(group);
    return rows.some((row) => foldOf[row] === fold) && rows.some((row) => isLearned(holdout, row));
  });
  random.shuffle(spanning);
  spanning.forEach((group, place) => {
    const isHeld = place % SPANNING_GROUPS_PER_HELD === 0;
    for (const row of members.rowsOf(group)) if ((foldOf[row] === fold) !== isHeld) foldOf[row] = UNUSED;
  });
}

/** All the stretches together are at most this share of the rows, so that even the earliest has a past to learn from. */
const MOST_HELD_SHARE = 0.5;

/** An expanding window, from the latest stretch back. Rows of equal time stay together. */
function forwardHoldouts(
  { times, groups }: Ties & { times: Float64Array },
  { folds, tested, random }: FoldOrder,
): Holdout[] {
  const ascending = times.filter(Number.isFinite).sort();
  const stretch = Math.max(1, Math.round(ascending.length * Math.min(1 / folds, MOST_HELD_SHARE / tested)));
  const members = groups && new GroupMembers(groups);
  const holdouts: Holdout[] = [];
  for (let end = ascending.length; holdouts.length < tested && end > 0;) {
    const [from, to] = [ascending[Math.max(0, end - stretch)], ascending[end - 1]];
    const start = ascending.indexOf(from) || ascending.lastIndexOf(from) + 1;
    if (start >= end) break;
    const holdout = { foldOf: sharedArray(Uint8Array, times.length), fold: 0 };
    times.forEach(
      (time, row) => (holdout.foldOf[row] = time > to ? UNUSED : Number(time < ascending[start])),
    );
    if (members) partGroups(holdout, members, random);
    holdouts.push(holdout);
    end = start;
  }
  return holdouts;
}

export interface FoldOrder {
  /** A fold has about one in so many rows. */
  folds: number;
  /** How many of them are wanted. */
  tested: number;
  random: Random;
  labels?: Labels;
}

/** Whether there is something to hold out, and something to learn: of classes, at least two. */
function isUsable(holdout: Holdout, labels?: Labels): boolean {
  const learned = learnedRows(holdout);
  if (learned.length < 2 || !holdout.foldOf.includes(holdout.fold)) return false;
  return !labels || learned.some((row) => labels.codes[row] !== labels.codes[learned[0]]);
}

/** At most `tested` holdouts. There are none without ties, or if the rows are all of one time and of one group. */
export function tiedHoldouts({ groups, times }: Ties, order: FoldOrder): Holdout[] {
  const { folds, tested, random, labels } = order;
  const forward = times ? forwardHoldouts({ groups, times }, order) : [];
  const holdouts = forward.filter((holdout) => isUsable(holdout, labels));
  if (holdouts.length > 0 || !groups) return holdouts;
  const foldOf = foldGroups(groups, folds, random, labels);
  for (let fold = 0; fold < folds && holdouts.length < tested; fold++)
    if (isUsable({ foldOf, fold }, labels)) holdouts.push({ foldOf, fold });
  return holdouts;
}
