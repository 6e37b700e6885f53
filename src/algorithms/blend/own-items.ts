import type { Ranker } from '../contract.js';
import { readArray, type State } from '../state.js';

/** What a blend asks of a member. */
export type MemberRanker = Pick<Ranker, 'addScores' | 'foldIn' | 'because'> &
  Partial<Pick<Ranker, 'similar'>>;

export const OWN_ITEMS = 'own-items';

interface Habits {
  items: ArrayLike<number>;
  scores: ArrayLike<number>;
}

/** Scores each of a user's own items by how often they had it, times its weight for recency. */
export function loadOwnItems(state: State, size: { users: number }): MemberRanker {
  const starts = readArray(state, 'seenStarts', Int32Array, size.users + 1);
  const items = readArray(state, 'seenItems', Int32Array, starts[size.users]);
  const scores = readArray(state, 'habits', Float32Array, items.length);
  const habitsOf = (user: number | object): Habits =>
    typeof user === 'number'
      ? {
          items: items.subarray(starts[user], starts[user + 1]),
          scores: scores.subarray(starts[user], starts[user + 1]),
        }
      : (user as Habits);

  return {
    addScores(user, weight, out) {
      const own = habitsOf(user);
      for (let entry = 0; entry < own.items.length; entry++)
        out[own.items[entry]] += weight * own.scores[entry];
    },

    foldIn(history): Habits | undefined {
      const had = history.filter(({ rating = 1 }) => rating > 0);
      if (had.length === 0) return undefined;
      return {
        items: had.map(({ item }) => item),
        scores: had.map(({ count = 1, weight = 1 }) => count * weight),
      };
    },

    because(user, item) {
      const own = habitsOf(user);
      let score = 0;
      for (let entry = 0; entry < own.items.length; entry++)
        if (own.items[entry] === item) score += own.scores[entry];
      return score > 0 ? { items: [item], scores: [score] } : { items: [], scores: [] };
    },
  };
}
