import type { Interactions, SparseRows } from '../contract.js';
import { likingOf, type LikingScale } from '../likings.js';

export function meanSize(ratings: Float32Array): number {
  let total = 0;
  for (let entry = 0; entry < ratings.length; entry++) total += Math.abs(ratings[entry]);
  return total / ratings.length;
}

/**
 * What implicit ALS is fitted to: each pair's liking, below 0 for a dislike. They keep the mean size of the ratings,
 * so that `alpha` means the same under any `feedback`. `scale` gives them for a history, and `typical` is their mean.
 */
export function preferencesOf(data: Interactions, likings: LikingScale) {
  const read = ({ values }: SparseRows, scale: LikingScale) => values.map((value) => likingOf(scale, value));
  const unit = meanSize(read(data.byUser, { ...likings, unit: 1 })) / meanSize(data.byUser.values) || 1;
  const scale = { ...likings, unit };
  const [byUser, byItem] = [data.byUser, data.byItem].map((rows) => ({ ...rows, values: read(rows, scale) }));
  return { byUser, byItem, scale, typical: likings.unit / unit };
}
