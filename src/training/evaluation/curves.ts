import { countBelow, gather, indices, keepRows, sum } from '../../numeric/arrays.js';
import { orderOf } from '../../numeric/order.js';
import type { Curves } from '../../contract/metrics.js';
import { weightedMean } from './weighted.js';

const CURVE_POINTS = 100;
const CALIBRATION_BINS = 10;

/** The ascending scores of some rows, with their weights if they have any. */
export interface Ranking {
  scores: Float64Array;
  weights?: Float64Array;
  /** The weight of the rows before each place, and lastly of them all. */
  before?: Float64Array;
}

/** One class's scores on its own rows and on all the others. */
export interface SortedScores {
  positives: Ranking;
  negatives: Ranking;
}

const weightBefore = ({ before }: Ranking, place: number): number => (before ? before[place] : place);

/** The number of rows, or their weight. */
export const totalOf = (ranking: Ranking): number => weightBefore(ranking, ranking.scores.length);

function rankWeighted(rows: Int32Array, scores: Float64Array, rowWeights: Float64Array): Ranking {
  const own = gather(scores, rows);
  const order = orderOf(own);
  const weights = gather(gather(rowWeights, rows), order);
  const before = new Float64Array(order.length + 1);
  for (let place = 0; place < order.length; place++) before[place + 1] = before[place] + weights[place];
  return { scores: gather(own, order), weights, before };
}

export function sortScores(
  rows: number,
  scoreOf: (row: number) => number,
  isPositive: (row: number) => boolean,
  weights?: Float64Array,
): SortedScores {
  const scores = new Float64Array(rows);
  if (weights) {
    for (let row = 0; row < rows; row++) scores[row] = scoreOf(row);
    const rank = (wanted: boolean): Ranking =>
      rankWeighted(
        keepRows(indices(rows), (row) => isPositive(row) === wanted),
        scores,
        weights,
      );
    return { positives: rank(true), negatives: rank(false) };
  }
  let positives = 0;
  let negatives = rows;
  for (let row = 0; row < rows; row++) scores[isPositive(row) ? positives++ : --negatives] = scoreOf(row);
  return {
    positives: { scores: scores.subarray(0, positives).sort() },
    negatives: { scores: scores.subarray(positives).sort() },
  };
}

/** Steps through each distinct score from the highest down, with how many rows of each kind reach it, or how much weight. */
export class Thresholds {
  threshold = Infinity;
  truePositives = 0;
  falsePositives = 0;
  private positivesLeft: number;
  private negativesLeft: number;

  constructor(private readonly sorted: SortedScores) {
    this.positivesLeft = sorted.positives.scores.length;
    this.negativesLeft = sorted.negatives.scores.length;
  }

  /** False once there is none left. */
  next(): boolean {
    const { positives, negatives } = this.sorted;
    let positive = this.positivesLeft;
    let negative = this.negativesLeft;
    if (positive === 0 && negative === 0) return false;
    const threshold = Math.max(
      positive > 0 ? positives.scores[positive - 1] : -Infinity,
      negative > 0 ? negatives.scores[negative - 1] : -Infinity,
    );
    while (positive > 0 && !(positives.scores[positive - 1] < threshold)) positive--;
    while (negative > 0 && !(negatives.scores[negative - 1] < threshold)) negative--;
    this.threshold = threshold;
    this.truePositives = totalOf(positives) - weightBefore(positives, positive);
    this.falsePositives = totalOf(negatives) - weightBefore(negatives, negative);
    this.positivesLeft = positive;
    this.negativesLeft = negative;
    return true;
  }
}

/** For each score, the share of the ranking's rows, or of their weight, that is below it, with ties counting half. */
export function placementsIn(ranking: Ranking, ascending: Float64Array): Float64Array {
  const { scores } = ranking;
  const placements = new Float64Array(ascending.length);
  for (let place = 0, below = 0, upTo = 0; place < ascending.length; place++) {
    while (below < scores.length && scores[below] < ascending[place]) below++;
    while (upTo < scores.length && scores[upTo] <= ascending[place]) upTo++;
    placements[place] = (weightBefore(ranking, below) + weightBefore(ranking, upTo)) / 2 / totalOf(ranking);
  }
  return placements;
}

function inBin(ranking: Ranking, bin: number): { rows: number; weight: number; meanScore: number } {
  const { scores, weights } = ranking;
  const start = countBelow(scores, bin / CALIBRATION_BINS);
  const end = bin === CALIBRATION_BINS - 1 ? scores.length : countBelow(scores, (bin + 1) / CALIBRATION_BINS);
  const own = weights?.subarray(start, end);
  const meanScore = end > start ? weightedMean(scores.subarray(start, end), own) : 0;
  return { rows: end - start, weight: own ? sum(own) : end - start, meanScore };
}

function calibration({ positives, negatives }: SortedScores): Curves['calibration'] {
  return Array.from({ length: CALIBRATION_BINS }, (_, bin) => {
    const [own, others] = [inBin(positives, bin), inBin(negatives, bin)];
    const weight = own.weight + others.weight;
    const predicted = (own.meanScore * own.weight) / weight + (others.meanScore * others.weight) / weight;
    return { predicted, observed: own.weight / weight, count: own.rows + others.rows };
  }).filter(({ count }) => count > 0);
}

/** The areas use every threshold; the curves keep about `points` of them. Needs rows of both kinds. */
export function traceCurves(
  scores: SortedScores,
  points = CURVE_POINTS,
): { auc: number; prAuc: number; curves: Curves } {
  const [positives, negatives] = [totalOf(scores.positives), totalOf(scores.negatives)];
  const roc = [{ threshold: 1, falsePositiveRate: 0, truePositiveRate: 0 }];
  const precisionRecall: Curves['precisionRecall'] = [];
  let [auc, prAuc, lastRecall, lastFallout, keptAt] = [0, 0, 0, 0, -1];
  for (const thresholds = new Thresholds(scores); thresholds.next();) {
    const { threshold, truePositives, falsePositives } = thresholds;
    const recall = truePositives / positives;
    const fallout = falsePositives / negatives;
    const precision = truePositives / (truePositives + falsePositives) || 0;
    auc += ((fallout - lastFallout) * (recall + lastRecall)) / 2;
    prAuc += (recall - lastRecall) * precision;
    lastRecall = recall;
    lastFallout = fallout;
    if (recall + fallout - keptAt < 2 / points && recall + fallout < 2) continue;
    keptAt = recall + fallout;
    roc.push({ threshold, falsePositiveRate: fallout, truePositiveRate: recall });
    precisionRecall.push({ threshold, precision, recall });
  }
  return {
    auc: Math.min(1, auc),
    prAuc: Math.min(1, prAuc),
    curves: { roc, precisionRecall, calibration: calibration(scores) },
  };
}
