import { BestItems } from '../algorithms/best-items.js';
import type { HistoryEntry, ItemList } from '../algorithms/contract.js';
import { mergeLists } from './item-ranking.js';
import { ColdItems, type LeftOut } from './cold-items.js';
import type { RecommenderData } from './model-data.js';
import type { Rankings } from './rankings.js';

/** How many of the user's items an explained entry names. */
export const REASONS = 3;
/** Contributions are merged before the largest are picked, so more are read than are shown. */
const CONTRIBUTIONS = 30;

/** Whom a personal list is for. */
export interface Profile {
  /** A known user's index, or what the algorithm made of a history. */
  user: number | object;
  /** For each warm item that stands in for a cold item of the history, that cold item. */
  standsFor?: ReadonlyMap<number, number>;
  /** A known user's state as made from their items, once an explanation has needed it. */
  foldedIn?: object;
}

/** Lists over the whole catalogue, by index: the algorithm's items, joined by the cold ones. */
export class CatalogueRanker {
  private readonly warm: number;
  private readonly cold?: ColdItems;
  /** The score of an item of which nothing is known: the mean rating, or no preference. */
  private readonly neutral: number;
  private readonly scores: Float32Array;
  /** For each known user, a score that no cold item exceeds; NaN before their first list. */
  private readonly ceilings: Float64Array;
  private shares?: Float32Array;

  constructor(
    data: RecommenderData,
    private readonly rankings: Rankings,
  ) {
    this.warm = data.items.ids.length;
    this.cold = data.coldItems && new ColdItems(data, () => this.readShares());
    this.neutral = rankings.ranker.rate?.(-1, -1) ?? 0;
    this.scores = new Float32Array(this.cold ? this.warm : 0);
    this.ceilings = new Float64Array(this.cold ? data.users.ids.length : 0).fill(NaN);
  }

  /** Undefined if neither the user (−1 if unknown) nor the history gives anything to go on. */
  profileOf(user: number, history: readonly HistoryEntry[]): Profile | undefined {
    const known = user < 0 ? undefined : { user };
    if (history.length === 0) return known;
    const { rankings, cold } = this;
    const entries = [
      ...(known ? rankings.historyOf(user) : []),
      ...history.filter(({ item }) => item < this.warm),
    ];
    const own = new Set(entries.map(({ item }) => item));
    const standsFor = new Map<number, number>();
    for (const entry of history) {
      if (!cold?.has(entry.item)) continue;
      // What the user thinks of an item that they have is known, and needs no guess.
      for (const standIn of cold.standIns(entry).filter(({ item }) => !own.has(item))) {
        entries.push(standIn);
        standsFor.set(standIn.item, entry.item);
      }
    }
    const state = entries.length > 0 ? rankings.ranker.foldIn(entries) : undefined;
    return state ? { user: state, standsFor } : known;
  }

  rank({ user }: Profile, count: number, leftOut: LeftOut): ItemList {
    const { cold, neutral, scores } = this;
    const { ranker } = this.rankings;
    const { skipped, barred } = this.warmPartOf(leftOut);
    const list = ranker.rank(user, count, skipped, barred);
    if (!cold) return list;
    // Most lists end above all that a cold item can reach, which spares scoring them.
    const isKnown = typeof user === 'number';
    let ceiling = isKnown ? this.ceilings[user] : NaN;
    if (Number.isNaN(ceiling)) ceiling = cold.ceiling(ranker.rank(user, 1, []).scores[0], neutral);
    if (isKnown) this.ceilings[user] = ceiling;
    if (list.scores[count - 1] >= ceiling) return list;
    ranker.addScores(user, 1, scores.fill(0));
    const { best, highest } = cold.rank(scores, neutral, count, leftOut);
    if (isKnown) this.ceilings[user] = highest;
    return mergeLists(list, best, count);
  }

  popular(count: number, leftOut: LeftOut): ItemList {
    const skipped = leftOut.skipped.flatMap((items) => Array.from(items));
    const list = this.rankings.popular(count, skipped, leftOut.barred);
    if (!this.cold) return list;
    return mergeLists(list, this.cold.rank(this.readShares(), 0, count, leftOut).best, count);
  }

  similar(item: number, count: number, leftOut: LeftOut): ItemList {
    const { cold } = this;
    if (cold?.has(item)) return cold.similar(item, count, leftOut);
    const { skipped, barred } = this.warmPartOf(leftOut);
    const list = this.rankings.ranker.similar(item, count, skipped, barred);
    return cold ? cold.joinSimilar(item, list, count, leftOut) : list;
  }

  /** The user's items that add most to an item's score. A cold item's score comes through its neighbours. */
  because(profile: Profile, item: number): ItemList {
    const scored = this.cold?.has(item) ? this.cold.nearest(item) : { items: [item], scores: [1] };
    const totals = new Map<number, number>();
    scored.items.forEach((warm, index) => {
      const parts = this.contributionsTo(warm, profile);
      parts?.items.forEach((source, place) => {
        const own = profile.standsFor?.get(source) ?? source;
        totals.set(own, (totals.get(own) ?? 0) + scored.scores[index] * parts.scores[place]);
      });
    });
    const best = new BestItems(REASONS);
    for (const [own, total] of totals) best.offer(own, total);
    return best.list();
  }

  /** Factors cannot be traced back to a known user's items, but the same user folded in from those items can. */
  private contributionsTo(item: number, profile: Profile): ItemList | undefined {
    const { user } = profile;
    const { ranker } = this.rankings;
    const direct = ranker.because?.(user, item, CONTRIBUTIONS);
    if (direct?.items.length !== 0 || typeof user !== 'number') return direct;
    profile.foldedIn ??= ranker.foldIn(this.rankings.historyOf(user));
    return profile.foldedIn && ranker.because?.(profile.foldedIn, item, CONTRIBUTIONS);
  }

  /** An algorithm must never be handed a cold item's index. */
  private warmPartOf(leftOut: LeftOut): LeftOut {
    if (!this.cold) return leftOut;
    return {
      skipped: leftOut.skipped.map((items) => Int32Array.from(items).filter((item) => item < this.warm)),
      barred: leftOut.barred?.subarray(0, this.warm),
    };
  }

  private readShares(): Float32Array {
    if (this.shares) return this.shares;
    const shares = (this.shares = new Float32Array(this.warm));
    const { items, scores } = this.rankings.popular(this.warm, []);
    items.forEach((item, place) => (shares[item] = scores[place]));
    return shares;
  }
}
