import type { RecommenderLoader } from '../contract.js';
import { readArray } from '../state.js';
import { loadMember, readMembers } from './members.js';
import { OWN_ITEMS } from './own-items.js';
import { blendRankers } from './ranker.js';

/** What `auto` makes of a recommender: a weighted sum of several rankers' scores and of popularity. */
export const blend: RecommenderLoader = {
  kind: 'recommendation',
  name: 'blend',

  load(state, size, memory, kernels) {
    const seenStarts = readArray(state, 'seenStarts', Int32Array, size.users + 1);
    const seenItems = readArray(state, 'seenItems', Int32Array, seenStarts[size.users]);
    const members = readMembers(state, size).map((member) => ({
      weight: member.weight,
      boosts: member.boosts,
      ranker: loadMember(member, { size, seen: { seenStarts, seenItems } }, memory, kernels),
      isOwnItems: member.algorithm === OWN_ITEMS,
    }));
    return blendRankers(members, readArray(state, 'offsets', Float32Array, size.items), (user) =>
      seenItems.subarray(seenStarts[user], seenStarts[user + 1]),
    );
  },
};
