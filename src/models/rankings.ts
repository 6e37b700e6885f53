import { blendRankers } from '../algorithms/blend/ranker.js';
import type { HistoryEntry, ItemList, Ranker } from '../algorithms/contract.js';
import { algorithmOfKind } from '../algorithms/index.js';
import { ensureIntact, readArray, type State } from '../algorithms/state.js';
import { indices } from '../numeric/arrays.js';
import type { Lease } from '../kernels/arena.js';
import type { Kernels } from '../kernels/index.js';

export interface RankingData {
  algorithm: string;
  state: State;
  users: number;
  items: number;
}

/** Whether a user's own items may come back in their lists. */
export const repeatsItems = (state: State): boolean => state.repeat?.[0] === 1;

function countUsers(seenItems: Int32Array, items: number): Int32Array {
  const counts = new Int32Array(items);
  for (let entry = 0; entry < seenItems.length; entry++) {
    const item = seenItems[entry];
    ensureIntact(item >= 0 && item < items, 'seenItems names no item');
    counts[item]++;
  }
  return counts;
}

/** A recommender's lists, by index. Evaluation and serving both go through it. */
export class Rankings {
  readonly ranker: Ranker;
  readonly repeats: boolean;
  private readonly seenStarts: Int32Array;
  private readonly seenItems: Int32Array;
  private readonly seenRatings?: Float32Array;
  private readonly seenWeights?: Float32Array;
  /** If items repeat: how many times the user had each. */
  private readonly seenCounts?: Float32Array;
  /** Each item's share of the recent rows if training had a `time`, and else of the users. */
  private readonly shares: ArrayLike<number>;
  private readonly byPopularity: Int32Array;

  constructor({ algorithm, state, users, items }: RankingData, memory: Lease, kernels: Kernels) {
    const starts = (this.seenStarts = readArray(state, 'seenStarts', Int32Array, users + 1));
    ensureIntact(
      starts[0] === 0 && starts.every((start, user) => user === 0 || start >= starts[user - 1]),
      'seenStarts falls',
    );
    this.seenItems = readArray(state, 'seenItems', Int32Array, starts[users]);
    [this.seenRatings, this.seenWeights, this.seenCounts] = ['seenRatings', 'seenWeights', 'seenCounts'].map(
      (name) => state[name] && readArray(state, name, Float32Array, starts[users]),
    );
    const counts = countUsers(this.seenItems, items);
    const shares = (this.shares = state.recentShares
      ? readArray(state, 'recentShares', Float32Array, items)
      : Float64Array.from(counts, (count) => count / users));
    this.byPopularity = indices(items).sort(
      (a, b) => shares[b] - shares[a] || counts[b] - counts[a] || a - b,
    );
    this.repeats = repeatsItems(state);
    const ranker = algorithmOfKind(algorithm, 'recommendation').load(
      state,
      { users, items },
      memory,
      kernels,
    );
    // A single algorithm that was trained with `time` follows trends as a blend of one.
    const boosts = state.boosts && readArray(state, 'boosts', Float32Array, items);
    this.ranker = boosts
      ? blendRankers([{ ranker, weight: 1, boosts }], new Float32Array(items), (user) => this.seenBy(user))
      : ranker;
  }

  /** An import may have no record of who has what. */
  get knowsPopularity(): boolean {
    return this.seenItems.length > 0;
  }

  seenBy(user: number): Int32Array {
    return this.seenItems.subarray(this.seenStarts[user], this.seenStarts[user + 1]);
  }

  /** What a list leaves out by default: the items of the user (−1 if unknown) and of the history, unless they may repeat. */
  leftOutFor(user: number, history: readonly HistoryEntry[] = []): ArrayLike<number>[] {
    if (this.repeats) return [];
    const own = user < 0 ? [] : [this.seenBy(user)];
    return history.length > 0 ? [...own, history.map(({ item }) => item)] : own;
  }

  /** What training saw of the user. */
  historyOf(user: number): HistoryEntry[] {
    const first = this.seenStarts[user];
    return Array.from(this.seenBy(user), (item, entry) => ({
      item,
      rating: this.seenRatings?.[first + entry],
      weight: this.seenWeights?.[first + entry],
      count: this.seenCounts?.[first + entry],
    }));
  }

  /** The list to beat: the popular items that are new to the user, or if items repeat, their own most frequent ones first. */
  baselineFor(user: number, count: number): number[] {
    const { shares } = this;
    const own = this.repeats ? this.historyOf(user).filter((entry) => entry.count !== 0) : [];
    own.sort((a, b) => (b.count ?? 1) - (a.count ?? 1) || shares[b.item] - shares[a.item] || a.item - b.item);
    return [...own.map(({ item }) => item), ...this.popular(count, this.seenBy(user)).items].slice(0, count);
  }

  /** The most popular items, lately if training had a `time`. Each one's score is its share. */
  popular(count: number, skipped: ArrayLike<number>, barred?: Uint8Array): ItemList {
    const leftOut = new Set(Array.from(skipped));
    const items: number[] = [];
    for (let place = 0; place < this.byPopularity.length && items.length < count; place++) {
      const item = this.byPopularity[place];
      if (!barred?.[item] && !leftOut.has(item)) items.push(item);
    }
    return { items, scores: items.map((item) => this.shares[item]) };
  }
}
