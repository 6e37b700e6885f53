import { hashWith } from '../../numeric/value-hashes.js';
import { BestItems } from '../best-items.js';
import type { SparseRows } from '../contract.js';
import { likingOf, type LikingScale } from '../likings.js';

/** A user's pairs of items grow with the square of their history, so only so many of its items count. */
export const LONGEST_PROFILE = 500;

/** A user's items, each with its liking times its weight. */
export interface Profile {
  items: ArrayLike<number>;
  likings: ArrayLike<number>;
}

/** Drops what shows no opinion, and all but the strongest of a long history. */
export function boundProfile(items: ArrayLike<number>, likings: ArrayLike<number>): Profile {
  let kept: number[] = [];
  for (let entry = 0; entry < items.length; entry++) if (likings[entry] !== 0) kept.push(entry);
  if (kept.length > LONGEST_PROFILE) {
    // Equal likings are drawn by lot, and by another lot for each length, so that no item is always left out.
    const lots = Int32Array.from(items, (item) => hashWith(kept.length, item));
    const strongest = new BestItems(LONGEST_PROFILE, lots);
    for (const entry of kept) strongest.offer(entry, Math.abs(likings[entry]));
    kept = strongest.list().items.sort((a, b) => a - b);
  }
  return { items: kept.map((entry) => items[entry]), likings: kept.map((entry) => likings[entry]) };
}

export function buildProfiles(
  { starts, partners, values, weights }: SparseRows,
  scale: LikingScale,
): SparseRows {
  const users = starts.length - 1;
  const profiles = {
    starts: new Int32Array(users + 1),
    partners: new Int32Array(partners.length),
    values: new Float32Array(partners.length),
  };
  const all = values.map((value, entry) => likingOf(scale, value) * (weights?.[entry] ?? 1));
  for (let user = 0; user < users; user++) {
    const [start, end] = [starts[user], starts[user + 1]];
    const { items, likings } = boundProfile(partners.subarray(start, end), all.subarray(start, end));
    profiles.partners.set(items, profiles.starts[user]);
    profiles.values.set(likings, profiles.starts[user]);
    profiles.starts[user + 1] = profiles.starts[user] + items.length;
  }
  const pairs = profiles.starts[users];
  return {
    ...profiles,
    partners: profiles.partners.subarray(0, pairs),
    values: profiles.values.subarray(0, pairs),
  };
}
