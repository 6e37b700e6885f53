import type { HistoryEntry, ItemList } from '../algorithms/contract.js';
import { ensureIntact, readArray, type State } from '../algorithms/state.js';
import { indices, sum } from '../numeric/arrays.js';
import { bestOf } from './item-ranking.js';
import { ItemVectors } from './item-vectors.js';
import type { RecommenderData } from './model-data.js';

// A cold item is in the table of items and has no interactions. Cold items are numbered after the others, the warm
// ones, and no algorithm knows of them. Training stores each one's nearest warm items by attributes, and with those
// it is scored for a user and stands in a history.

const NEIGHBOURS = 20;
/** Little is known of an item with few users, so neighbours are chosen by cosine · users / (users + this). */
const PRIOR_USERS = 10;
/** What an item keeps of its neighbours' scores at most, since most new items do worse than their like. */
const DISCOUNT = 0.5;
/** Training compares at most this many pairs, by looking for neighbours among the commonest items only. */
const MOST_PAIRS = 2e8;
/** In a warm item's similar list, the r-th nearest by attributes comes after this many times r others. */
const SIMILAR_SPACING = 2;

/** The state that `ColdItems` reads: `NEIGHBOURS` places for each cold item, best first, padded with cosines of 0. */
export function findNeighbours({ items, coldItems = [], attributes, state }: RecommenderData): State {
  const warm = items.ids.length;
  const users = new Int32Array(warm);
  for (const item of state.seenItems) users[item]++;
  const candidates = indices(warm)
    .sort((a, b) => users[b] - users[a] || a - b)
    .subarray(0, Math.ceil(MOST_PAIRS / coldItems.length));
  const vectors = new ItemVectors(attributes, warm + coldItems.length, candidates);
  const coldNeighbours = new Int32Array(coldItems.length * NEIGHBOURS);
  const coldCosines = new Float32Array(coldNeighbours.length);
  const [cosines, merits] = [new Float64Array(warm), new Float64Array(warm)];
  for (let cold = 0; cold < coldItems.length; cold++) {
    vectors.addCosines(warm + cold, cosines);
    for (const item of candidates) merits[item] = (cosines[item] * users[item]) / (users[item] + PRIOR_USERS);
    const nearest = bestOf(candidates, merits, NEIGHBOURS, 0).items;
    coldNeighbours.set(nearest, cold * NEIGHBOURS);
    coldCosines.set(
      nearest.map((item) => cosines[item]),
      cold * NEIGHBOURS,
    );
    for (let place = 0; place < candidates.length; place++) cosines[candidates[place]] = 0;
  }
  return { coldNeighbours, coldCosines };
}

/** What a request leaves out: the items in `skipped`, and those with a 1 in `barred`. */
export interface LeftOut {
  skipped: readonly ArrayLike<number>[];
  barred?: Uint8Array;
}

export class ColdItems {
  readonly items: Int32Array;
  private readonly warm: number;
  private readonly neighbours: Int32Array;
  private readonly cosines: Float32Array;
  /** DISCOUNT · cosine² / Σ cosine: a weighted mean, which shrinks as the neighbours are less alike. */
  private readonly weights: Float32Array;
  private readonly scores: Float64Array;
  /** Made for the first list of similar items. `order` breaks ties: the most popular first, the cold ones last. */
  private comparison?: { vectors: ItemVectors; order: Int32Array };

  constructor(
    private readonly data: RecommenderData,
    /** Each warm item's popularity. */
    private readonly shares: () => Float32Array,
  ) {
    const [warm, cold] = [data.items.ids.length, data.coldItems?.length ?? 0];
    this.warm = warm;
    this.items = indices(warm + cold).subarray(warm);
    this.neighbours = readArray(data.state, 'coldNeighbours', Int32Array, cold * NEIGHBOURS);
    this.cosines = readArray(data.state, 'coldCosines', Float32Array, cold * NEIGHBOURS);
    ensureIntact(
      this.neighbours.every((item) => item >= 0 && item < warm) &&
        this.cosines.every((cosine) => cosine >= 0 && cosine <= 1),
      'the neighbours of its items without interactions are out of range',
    );
    this.weights = new Float32Array(this.cosines.length);
    for (let first = 0; first < this.cosines.length; first += NEIGHBOURS) {
      const own = this.cosines.subarray(first, first + NEIGHBOURS);
      const total = sum(own) || 1;
      own.forEach((cosine, place) => (this.weights[first + place] = (DISCOUNT * cosine ** 2) / total));
    }
    this.scores = new Float64Array(warm + cold);
  }

  has(item: number): boolean {
    return item >= this.warm;
  }

  /** No cold item scores above this, if no warm item scores above `best`. */
  ceiling(best: number, neutral: number): number {
    return neutral + DISCOUNT * Math.max(0, best - neutral);
  }

  /**
   * The best cold items, given the score of every warm one: neutral + Σ weight · (neighbour's score − neutral).
   * `highest` is the top score with none left out.
   */
  rank(warmScores: Float32Array, neutral: number, count: number, leftOut: LeftOut) {
    const { neighbours, weights, scores, warm } = this;
    let highest = -Infinity;
    for (let item = warm, entry = 0; item < scores.length; item++) {
      let score = neutral;
      for (const end = entry + NEIGHBOURS; entry < end; entry++)
        score += weights[entry] * (warmScores[neighbours[entry]] - neutral);
      scores[item] = score;
      if (score > highest) highest = score;
    }
    this.strikeOut(leftOut);
    return { best: bestOf(this.items, scores, count), highest };
  }

  /** The item's neighbours, each with the weight that its score has in the item's own. */
  nearest(item: number): ItemList {
    const first = (item - this.warm) * NEIGHBOURS;
    const scores = Array.from(this.weights.subarray(first, first + NEIGHBOURS)).filter(
      (weight) => weight > 0,
    );
    return { items: Array.from(this.neighbours.subarray(first, first + scores.length)), scores };
  }

  /**
   * Warm entries that together count as much as a cold one; none if no warm item is like it. Whoever has the item is
   * likelier to have a popular neighbour than a rare one, so each counts by its weight times its share of the users.
   */
  standIns({ item, rating }: HistoryEntry): HistoryEntry[] {
    const { items, scores } = this.nearest(item);
    const shares = this.shares();
    const chances = items.map((neighbour, place) => scores[place] * shares[neighbour]);
    const total = sum(chances);
    return items
      .map((neighbour, place) => ({ item: neighbour, rating, weight: chances[place] / total }))
      .filter(({ weight }) => weight > 0);
  }

  /** Warm and cold items by the cosine of their attributes with the item's. */
  similar(item: number, count: number, leftOut: LeftOut): ItemList {
    const { vectors, order } = (this.comparison ??= {
      vectors: new ItemVectors(this.data.attributes, this.scores.length),
      order: Int32Array.from([...bestOf(indices(this.warm), this.shares(), this.warm).items, ...this.items]),
    });
    const { scores } = this;
    vectors.addCosines(item, scores.fill(0));
    scores[item] = -Infinity;
    this.strikeOut(leftOut);
    const best = bestOf(order, scores, count, 0);
    return { ...best, scores: best.scores.map((cosine) => Math.min(1, cosine)) };
  }

  /**
   * Puts cold items into a warm item's similar list. The algorithm's scores and the attributes' cosines have no
   * common scale, so ranks decide the place, and an item takes the score of the entry before it.
   */
  joinSimilar(item: number, list: ItemList, count: number, leftOut: LeftOut): ItemList {
    const nearest = this.similar(item, count, leftOut).items;
    const waiting = bestOf(this.items, this.scores, count, 0);
    const dueAfter = waiting.items.map((cold) => SIMILAR_SPACING * (nearest.indexOf(cold) + 1 || Infinity));
    const joined: ItemList = { items: [], scores: [] };
    let [warm, cold] = [0, 0];
    while (warm + cold < Math.min(count, list.items.length + waiting.items.length)) {
      const takesCold = warm === list.items.length || warm >= dueAfter[cold];
      const coldScore = list.scores[warm - 1] ?? Math.min(1, waiting.scores[cold]);
      joined.scores.push(takesCold ? coldScore : list.scores[warm]);
      joined.items.push(takesCold ? waiting.items[cold++] : list.items[warm++]);
    }
    return joined;
  }

  private strikeOut({ skipped, barred }: LeftOut): void {
    const { scores } = this;
    for (const items of skipped)
      for (let place = 0; place < items.length; place++) scores[items[place]] = -Infinity;
    if (barred) for (let item = 0; item < scores.length; item++) if (barred[item]) scores[item] = -Infinity;
  }
}
