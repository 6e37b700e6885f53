import type { FeatureBins } from '../../kernels/histograms.js';
import type { Kernels } from '../../kernels/index.js';
import { mix32 } from '../../numeric/random.js';
import { MOST_CATEGORY_BINS, type Binning } from './binning.js';
import { boundedMean, type Bounds } from './bounds.js';
import { weightOf, type NodeSummary, type Split, type SplitRules } from './split-rules.js';

/** A side's weight below this share of its parent's is rounding left by a subtraction. */
const NO_WEIGHT = 1e-9;
const MOST_CLASS_ORDERS = 6;

const information = (part: number, whole: number): number => (part > 0 ? part * Math.log2(part / whole) : 0);

/** A feature's bins as they stand: room for the most edges, the larger values and the missing. */
const IN_TURN = Int32Array.from({ length: MOST_CATEGORY_BINS + 1 }, (_, bin) => bin);
const ranked = new Int32Array(MOST_CATEGORY_BINS);
const means = new Float64Array(MOST_CATEGORY_BINS);
const meanBytes = new Uint8Array(means.buffer);

/** Sorts the first of `ranked` by their `means`. A bin rides in its mean's lowest byte, so no comparator is called. */
function rankByMean(count: number): void {
  for (let place = 0; place < count; place++) meanBytes[8 * place] = ranked[place];
  means.subarray(0, count).sort();
  for (let place = 0; place < count; place++) ranked[place] = meanBytes[8 * place];
}

/**
 * Finds a node's best split from its histogram. Any workers `rate` its features, and then one of them can `choose`: the
 * first feature with the highest score wins, however they were shared out.
 */
export class SplitFinder {
  private node?: NodeSummary;
  private readonly left: Float64Array;
  private readonly right: Float64Array;
  private total: Float64Array = new Float64Array(0);
  private weight = 0;
  private leastWeight = 0;
  private weightPerRow = 0;
  private baseScore = 0;
  /** What a split must beat to be made at all, and to be the best so far. */
  private leastScore = 0;
  private bestScore = 0;
  private best?: Split;
  /** The node's, and the direction of the feature being scanned. */
  private bounds?: Bounds;
  private direction = 0;

  constructor(
    private readonly binning: Pick<Binning, 'edges' | 'offsets'>,
    private readonly rules: SplitRules,
    private readonly kernels: Kernels,
    private readonly scores: Float64Array,
    private readonly scratch: Float64Array,
  ) {
    this.left = new Float64Array(rules.channels);
    this.right = new Float64Array(rules.channels);
  }

  /** Writes each feature's best score to `scores`, from `first` on. One that an earlier feature matches may get −∞. */
  rate(node: NodeSummary, histogram: Float64Array, chosen: FeatureBins, first: number): void {
    this.turnTo(node);
    const { scores } = this;
    const { entropy, randomCuts, monotone } = this.rules;
    const { features } = chosen;
    const isPlain = !entropy && !randomCuts && !node.bounds;
    if (isPlain) this.ratePlainCuts(first === 0 ? scores : scores.subarray(first), histogram, chosen);
    for (let index = 0; index < features.length; index++) {
      const feature = features[index];
      if (isPlain && this.binning.edges[feature] && !monotone?.[feature]) continue;
      this.scanFeature(histogram, feature, node.key);
      scores[first + index] = this.best?.feature === feature ? this.bestScore : -Infinity;
    }
  }

  /** The best split on those of `features` from `from` up to `to`, which have all been rated. */
  choose(
    node: NodeSummary,
    histogram: Float64Array,
    features: Int32Array,
    from: number,
    to: number,
  ): Split | undefined {
    this.turnTo(node);
    const { scores } = this;
    let winner = from;
    for (let index = from + 1; index < to; index++) if (scores[index] > scores[winner]) winner = index;
    if (!(scores[winner] > this.leastScore)) return undefined;
    if (this.best?.feature === features[winner]) return this.best;
    this.forgetBest();
    this.scanFeature(histogram, features[winner], node.key);
    return this.best;
  }

  /** Rates the features as numbers, with no constraint. */
  private ratePlainCuts(scores: Float64Array, histogram: Float64Array, chosen: FeatureBins): void {
    const { total, weight, leastWeight, kernels, scratch } = this;
    const { ridge } = this.rules;
    const limits = { total: total[0], weight, ridge, leastWeight, noWeight: NO_WEIGHT * weight };
    if (chosen.channels === 2) return kernels.rateCuts(scores, histogram, chosen, limits);
    scratch.set(total);
    kernels.rateClassCuts(scores, histogram, chosen, limits, scratch);
  }

  private turnTo(node: NodeSummary): void {
    if (node === this.node) return;
    const { channels, ridge, minRows, minGain } = this.rules;
    this.node = node;
    this.bounds = node.bounds;
    this.total = node.sums;
    this.weight = weightOf(node.sums, 0, channels);
    // A histogram holds no counts, so rows are reckoned from weight, as in LightGBM. With even weights it is exact.
    this.weightPerRow = Math.min(node.mostRowWeight, this.weight / node.rows);
    this.leastWeight = minRows > 1 ? (minRows - 0.5) * this.weightPerRow : NO_WEIGHT * this.weight;
    this.baseScore = this.score(node.sums, this.weight, ridge);
    this.leastScore =
      this.baseScore +
      Math.max(minGain * this.weight, 1e-12 * Math.max(Math.abs(this.baseScore), this.weight));
    this.forgetBest();
  }

  private forgetBest(): void {
    this.bestScore = this.leastScore;
    this.best = undefined;
  }

  private get bestGain(): number {
    return this.bestScore - this.baseScore;
  }

  private scanFeature(histogram: Float64Array, feature: number, key: number): void {
    this.direction = this.rules.monotone?.[feature] ?? 0;
    if (!this.binning.edges[feature]) this.scanCategory(histogram, feature);
    else if (this.rules.randomCuts)
      this.tryRandomCut(histogram, feature, mix32(key ^ mix32(feature + 1)) / 2 ** 32);
    else this.scanNumber(histogram, feature);
  }

  /** Σ total² / (weight + ridge), or −weight · entropy: the gain of a split is the rise in it. */
  private score(sums: Float64Array, weight: number, ridge: number): number {
    const { channels, entropy } = this.rules;
    if (this.bounds) return this.scoreAt(boundedMean(sums, ridge, this.bounds), sums[0], weight + ridge);
    if (channels === 2) {
      return entropy
        ? information(sums[0], weight) + information(weight - sums[0], weight)
        : (sums[0] * sums[0]) / (weight + ridge);
    }
    let score = 0;
    for (let channel = 0; channel < channels; channel++)
      score += entropy ? information(sums[channel], weight) : (sums[channel] * sums[channel]) / weight;
    return score;
  }

  /** The score of a node that has to predict `value`. At its own mean, that is the plain score. */
  private scoreAt(value: number, total: number, weight: number): number {
    if (!this.rules.entropy) return value * (2 * total - value * weight);
    const share = Math.max(NO_WEIGHT, Math.min(1 - NO_WEIGHT, value));
    return total * Math.log2(share) + (weight - total) * Math.log2(1 - share);
  }

  private breaksDirection(): boolean {
    const { left, right, bounds, rules } = this;
    return (
      this.direction * (boundedMean(right, rules.ridge, bounds) - boundedMean(left, rules.ridge, bounds)) <= 0
    );
  }

  /** Takes `left` as the best split so far, if it is. */
  private improves(leftWeight: number, ridge: number): boolean {
    const { left, right, total } = this;
    const rightWeight = this.weight - leftWeight;
    if (leftWeight < this.leastWeight || rightWeight < this.leastWeight) return false;
    for (let channel = 0; channel < left.length; channel++) right[channel] = total[channel] - left[channel];
    const score = this.score(left, leftWeight, ridge) + this.score(right, rightWeight, ridge);
    if (!(score > this.bestScore) || (this.direction !== 0 && this.breaksDirection())) return false;
    this.bestScore = score;
    return true;
  }

  private addBin(histogram: Float64Array, bin: number): void {
    const { left } = this;
    for (let channel = 0; channel < left.length; channel++)
      left[channel] += histogram[bin * left.length + channel];
  }

  /** Adds a feature's bins to `left` in the given order, and gives the last place of the best cut, or −1 if none beats the best so far. */
  private scan(
    histogram: Float64Array,
    first: number,
    order: Int32Array,
    count: number,
    ridge: number,
  ): number {
    const { channels, entropy } = this.rules;
    const isFree = !this.bounds && this.direction === 0;
    if (channels === 2 && !entropy && isFree) return this.scanPairs(histogram, first, order, count, ridge);
    let [weight, chosen] = [weightOf(this.left, 0, channels), -1];
    for (let place = 0; place < count; place++) {
      const bin = first + order[place];
      const own = weightOf(histogram, bin * channels, channels);
      if (own <= NO_WEIGHT * this.weight) continue;
      this.addBin(histogram, bin);
      if (this.improves((weight += own), ridge)) chosen = place;
    }
    return chosen;
  }

  private clearLeft(): void {
    for (let channel = 0; channel < this.left.length; channel++) this.left[channel] = 0;
  }

  /** The same for a total and a weight, in local variables. */
  private scanPairs(
    histogram: Float64Array,
    first: number,
    order: Int32Array,
    count: number,
    ridge: number,
  ): number {
    const { weight: whole, leastWeight } = this;
    const total = this.total[0];
    const tiny = NO_WEIGHT * whole;
    const mostWeight = whole - leastWeight;
    let left = this.left[0];
    let weight = this.left[1];
    let { bestScore } = this;
    let chosen = -1;
    for (let place = 0; place < count; place++) {
      const bin = first + order[place];
      const own = histogram[2 * bin + 1];
      if (own <= tiny) continue;
      left += histogram[2 * bin];
      weight += own;
      if (weight > mostWeight) break;
      if (weight < leastWeight) continue;
      const score =
        (left * left) / (weight + ridge) + ((total - left) * (total - left)) / (whole - weight + ridge);
      if (score <= bestScore) continue;
      bestScore = score;
      chosen = place;
    }
    this.bestScore = bestScore;
    return chosen;
  }

  private scanNumber(histogram: Float64Array, feature: number): void {
    const { channels, ridge } = this.rules;
    const first = this.binning.offsets[feature];
    const gaps = this.binning.offsets[feature + 1] - 1;
    const tiny = NO_WEIGHT * this.weight;
    const gapWeight = weightOf(histogram, gaps * channels, channels);
    for (let side = 0; side < (gapWeight > tiny ? 2 : 1); side++) {
      this.clearLeft();
      if (side === 1) this.addBin(histogram, gaps);
      const chosen = first + this.scan(histogram, first, IN_TURN, gaps - first, ridge);
      if (chosen < first) continue;

      this.clearLeft();
      if (side === 1) this.addBin(histogram, gaps);
      for (let bin = first; bin <= chosen; bin++) this.addBin(histogram, bin);
      // The cut goes midway across any empty bins, and where no value was missing, one follows the heavier side.
      let next = chosen + 1;
      while (next < gaps && weightOf(histogram, next * channels, channels) <= tiny) next++;
      const missingLeft = gapWeight > tiny ? side === 1 : 2 * weightOf(this.left, 0, channels) >= this.weight;
      const bin = (next === gaps ? gaps - 1 : (chosen + next - 1) >> 1) - first;
      this.best = { gain: this.bestGain, feature, left: this.left.slice(), bin, missingLeft };
    }
  }

  /** Cuts at `share` of the way from the node's first occupied bin to its last, with the missing values on either side. */
  private tryRandomCut(histogram: Float64Array, feature: number, share: number): void {
    const { left } = this;
    const first = this.binning.offsets[feature];
    const gaps = this.binning.offsets[feature + 1] - 1;
    const tiny = NO_WEIGHT * this.weight;
    const hasGaps = histogram[2 * gaps + 1] > tiny;
    let [low, high] = [first, gaps - 1];
    while (low < high && histogram[2 * low + 1] <= tiny) low++;
    while (low < high && histogram[2 * high + 1] <= tiny) high--;
    const cut = low + Math.floor(share * (high - low));
    let [total, weight] = [0, 0];
    for (let bin = low; bin <= cut; bin++) {
      total += histogram[2 * bin];
      weight += histogram[2 * bin + 1];
    }
    for (let side = 0; side <= Number(hasGaps); side++) {
      left[0] = total + side * histogram[2 * gaps];
      left[1] = weight + side * histogram[2 * gaps + 1];
      if (!this.improves(left[1], this.rules.ridge)) continue;
      const missingLeft = hasGaps ? side === 1 : 2 * weight >= this.weight;
      this.best = { gain: this.bestGain, feature, left: left.slice(), bin: cut - first, missingLeft };
    }
  }

  /** Ordered by their mean, the best set of categories is a run from one end. Many classes try each one's share. */
  private scanCategory(histogram: Float64Array, feature: number): void {
    const { channels, categorySmoothing } = this.rules;
    const first = this.binning.offsets[feature];
    const count = this.binning.offsets[feature + 1] - first;
    const tiny = NO_WEIGHT * this.weight;
    let present = 0;
    for (let bin = 0; bin < count; bin++)
      if (weightOf(histogram, (first + bin) * channels, channels) > tiny) ranked[present++] = bin;
    if (present < 2) return;
    const smoothing = present > 4 ? categorySmoothing * this.weightPerRow : 0;
    const ridge = this.rules.ridge + (channels === 2 ? smoothing * Number(this.rules.ridge > 0) : 0);
    let trusted = 0;
    for (let place = 0; place < present; place++)
      if (weightOf(histogram, (first + ranked[place]) * channels, channels) >= smoothing)
        ranked[trusted++] = ranked[place];

    for (const channel of this.orderingChannels()) {
      const prior = (smoothing * this.total[channel]) / this.weight;
      for (let place = 0; place < trusted; place++) {
        const cell = (first + ranked[place]) * channels;
        means[place] =
          (histogram[cell + channel] + prior) / (weightOf(histogram, cell, channels) + smoothing);
      }
      rankByMean(trusted);
      // The categories too small to trust stay together on the right, so each end is tried as the left.
      for (let end = 0; end < (trusted < present ? 2 : 1); end++) {
        if (end === 1) ranked.subarray(0, trusted).reverse();
        this.clearLeft();
        const taken = 1 + this.scan(histogram, first, ranked, trusted, ridge);
        if (taken > 0) this.takeCategories(histogram, feature, taken);
      }
    }
  }

  private orderingChannels(): number[] {
    const { total } = this;
    if (total.length === 2) return [0];
    return [...total.keys()].sort((a, b) => total[b] - total[a]).slice(0, MOST_CLASS_ORDERS);
  }

  /** Makes the best split the one with the first of `ranked` on the left. */
  private takeCategories(histogram: Float64Array, feature: number, taken: number): void {
    const { channels } = this.rules;
    const first = this.binning.offsets[feature];
    const members = new Uint8Array(this.binning.offsets[feature + 1] - first);
    this.clearLeft();
    for (let place = 0; place < taken; place++) {
      this.addBin(histogram, first + ranked[place]);
      members[ranked[place]] = 1;
    }
    // A category that no row here has follows the heavier side.
    if (2 * weightOf(this.left, 0, channels) > this.weight) {
      for (let bin = 0; bin < members.length; bin++)
        if (weightOf(histogram, (first + bin) * channels, channels) <= NO_WEIGHT * this.weight)
          members[bin] = 1;
    }
    this.best = {
      gain: this.bestGain,
      feature,
      left: this.left.slice(),
      bin: 0,
      missingLeft: false,
      members,
    };
  }
}
