import type { Feedback, Interactions } from '../../algorithms/contract.js';
import type { State } from '../../algorithms/state.js';
import { ModelyardError } from '../../base/errors.js';
import { plural } from '../../base/text.js';
import type { RankingData } from '../../models/rankings.js';
import {
  buildInteractions,
  numberRows,
  pairsOfRows,
  transpose,
  type Events,
  type Numbering,
} from './interactions.js';
import { agesOf, decay, RECENT_HALF_LIFE, recencyOfItems, type Trend } from './recency.js';

export interface FittedRecommender {
  model: RankingData;
  users: Numbering;
  items: Numbering;
}

export interface Reading {
  sumsRepeats: boolean;
  feedback?: Feedback;
  /** The rating from which a row shows a liking. */
  relevant: number;
}

/** Who had what in some training rows, how often and how lately. */
export class Usage {
  readonly users: Numbering;
  readonly items: Numbering;
  readonly interactions: Interactions;
  private readonly ages?: { ofRows: Float32Array; ofPairs: Float32Array };
  private readonly recencies = new Map<number, Float32Array>();

  constructor(
    private readonly events: Events,
    private readonly rows: Int32Array,
    private readonly reading: Reading,
  ) {
    const { users, items, interactions } = buildInteractions(
      events,
      rows,
      reading.sumsRepeats,
      reading.feedback,
    );
    if (users.ids.length < 2 || items.ids.length < 2) {
      const found = `${plural(users.ids.length, 'user')} and ${plural(items.ids.length, 'item')}`;
      throw new ModelyardError(
        'NOT_ENOUGH_DATA',
        `The training rows have ${found}. A recommender needs at least 2 of each.`,
      );
    }
    [this.users, this.items, this.interactions] = [users, items, interactions];
    if (!events.times) return;
    const ofRows = agesOf(events.times, rows);
    // A pair is as old as its latest row.
    const ofPairs = new Float32Array(interactions.byUser.partners.length).fill(1);
    this.pairs().forEach((pair, position) => (ofPairs[pair] = Math.min(ofPairs[pair], ofRows[position])));
    this.ages = { ofRows, ofPairs };
  }

  get size(): { users: number; items: number } {
    return { users: this.users.ids.length, items: this.items.ids.length };
  }

  /** Each pair's weight, in the order of `byUser`. Undefined without times, or without a half-life. */
  weights(halfLife?: number): Float32Array | undefined {
    return this.ages && halfLife !== undefined ? decay(this.ages.ofPairs, halfLife) : undefined;
  }

  weighted(halfLife?: number): Interactions {
    const { byUser, byItem } = this.interactions;
    const weights = this.weights(halfLife);
    if (!weights) return this.interactions;
    const transposed = transpose({ ...byUser, values: weights }, this.size.items).values;
    return {
      ...this.interactions,
      byUser: { ...byUser, weights },
      byItem: { ...byItem, weights: transposed },
    };
  }

  /** How many of each pair's rows show a liking. */
  counts(): Float32Array {
    const { ratings } = this.events;
    const counts = new Float32Array(this.interactions.byUser.partners.length);
    this.pairs().forEach((pair, position) => {
      if (!ratings || ratings[this.rows[position]] >= this.reading.relevant) counts[pair]++;
    });
    return counts;
  }

  /** Each item's share of the pairs that show a liking, with recent ones weighing more. */
  shares(halfLife?: number): Float32Array {
    const { byUser, rated } = this.interactions;
    const weights = this.weights(halfLife);
    const least = rated ? Math.fround(this.reading.relevant) : -Infinity;
    const totals = new Float64Array(this.size.items);
    for (let pair = 0; pair < byUser.partners.length; pair++)
      if (byUser.values[pair] >= least) totals[byUser.partners[pair]] += weights?.[pair] ?? 1;
    const all = totals.reduce((sum, total) => sum + total, 0) || 1;
    return Float32Array.from(totals, (total) => total / all);
  }

  /** What a trend multiplies each item's score by. */
  boosts(trend?: Trend): Float32Array | undefined {
    if (!this.ages || !trend) return undefined;
    const { halfLife, power } = trend;
    let recency = this.recencies.get(halfLife);
    if (!recency) {
      const itemOf = numberRows(this.events.items, this.items.numbers, this.rows);
      recency = recencyOfItems(itemOf, decay(this.ages.ofRows, halfLife), this.size.items);
      this.recencies.set(halfLife, recency);
    }
    return recency.map((value) => value ** power);
  }

  /** Adds to an algorithm's state what every recommender stores. */
  complete(
    algorithm: string,
    state: State,
    { repeat, halfLife }: { repeat: boolean; halfLife?: number },
  ): FittedRecommender {
    const { starts: seenStarts, partners: seenItems, values: seenRatings } = this.interactions.byUser;
    const seenWeights = this.weights(halfLife);
    const whole = {
      ...state,
      seenStarts,
      seenItems,
      seenRatings,
      ...(seenWeights && { seenWeights }),
      ...(this.ages && { recentShares: this.shares(RECENT_HALF_LIFE) }),
      ...(repeat && { repeat: Int32Array.of(1), seenCounts: this.counts() }),
    };
    return { model: { algorithm, state: whole, ...this.size }, users: this.users, items: this.items };
  }

  private pairs(): Int32Array {
    return pairsOfRows(this.events, this.rows, this, this.interactions.byUser);
  }
}
