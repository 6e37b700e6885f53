import type { ItemList, Ranker } from '../contract.js';
import { KeptLists } from '../kept-lists.js';
import type { MemberRanker } from './own-items.js';
import { boostAndMeasure } from './scaling.js';

export interface LoadedMember {
  ranker: MemberRanker;
  weight: number;
  /** A factor for each item, from how much of its use is recent. */
  boosts?: Float32Array;
  /** It scores only the user's own items. */
  isOwnItems?: boolean;
}

/** A history, as each member makes of it. */
interface Visitor {
  states: (object | undefined)[];
  own: number[];
}

/**
 * score(item) = offset(item) + Σ weight · boost(item) · member's score(item) / the largest such product for this user.
 * Members score on different scales, and a long history gives larger scores than a short one, hence the division.
 * `members` come heaviest first.
 */
export function blendRankers(
  members: readonly LoadedMember[],
  offsets: Float32Array,
  seenBy: (user: number) => Int32Array,
): Ranker {
  const [total, part] = [new Float32Array(offsets.length), new Float32Array(offsets.length)];
  const factors = new Float64Array(members.length);
  let scored: number | object | undefined;
  const stateOf = (user: number | object, member: number) =>
    typeof user === 'number' ? user : (user as Visitor).states[member];

  /** Also leaves each member's factor in `factors`. A list's reasons are asked for next, so the last user is remembered. */
  function scoresOf(user: number | object): Float32Array {
    if (user === scored) return total;
    const own = typeof user === 'number' ? seenBy(user) : (user as Visitor).own;
    total.set(offsets);
    members.forEach(({ ranker, weight, boosts, isOwnItems }, member) => {
      const state = stateOf(user, member);
      factors[member] = 0;
      if (state === undefined) return;
      ranker.addScores(state, 1, part.fill(0));
      const factor = (factors[member] = weight * boostAndMeasure(part, boosts, isOwnItems ? [] : own));
      for (let item = 0; item < total.length; item++) total[item] += factor * part[item];
    });
    scored = user;
    return total;
  }

  function because(user: number | object, item: number, count: number): ItemList {
    scoresOf(user);
    const added = new Map<number, number>();
    members.forEach(({ ranker, boosts }, member) => {
      const state = stateOf(user, member);
      if (state === undefined || factors[member] === 0) return;
      const reasons = ranker.because?.(state, item, offsets.length);
      const factor = factors[member] * (boosts?.[item] ?? 1);
      reasons?.items.forEach((own, place) =>
        added.set(own, (added.get(own) ?? 0) + factor * reasons.scores[place]),
      );
    });
    const top = [...added].sort((a, b) => b[1] - a[1] || a[0] - b[0]).slice(0, count);
    return { items: top.map(([own]) => own), scores: top.map(([, score]) => score) };
  }

  const lists = new KeptLists(offsets.length, scoresOf);
  return {
    rank: (user, count, skipped, barred) => lists.rank(user, count, skipped, barred),

    addScores(user, weight, out) {
      const scores = scoresOf(user);
      for (let item = 0; item < scores.length; item++) out[item] += weight * scores[item];
    },

    because: members.some(({ ranker }) => ranker.because) ? because : undefined,

    foldIn(history): Visitor | undefined {
      const states = members.map(({ ranker }) => ranker.foldIn(history));
      return states.some(Boolean) ? { states, own: history.map(({ item }) => item) } : undefined;
    },

    // Likeness is not mixed, since members measure it differently: it comes from the heaviest that fills the list.
    similar(item, count, skipped, barred) {
      let longest: ItemList = { items: [], scores: [] };
      for (const { ranker } of members) {
        const list = ranker.similar?.(item, count, skipped, barred);
        if (list && list.items.length > longest.items.length) longest = list;
        if (longest.items.length === count) break;
      }
      return longest;
    },
  };
}
