import type { Curves } from '../../contract/metrics.js';
import { mapValues, sum } from '../../numeric/arrays.js';
import { orderOf } from '../../numeric/order.js';
import {
  placementsIn,
  sortScores,
  Thresholds,
  totalOf,
  traceCurves,
  type Ranking,
  type SortedScores,
} from './curves.js';
import { criticalValue, ratio, Z_95, type Range } from './evaluation.js';
import { effectiveRows, totalsOfGroups, weightedMean, weightsOrOnes } from './weighted.js';

/** DeLong's estimate is too narrow with fewer rows of a class than this. */
const FEW_ROWS = 30;
/** Each of many classes has its own curves, so they are coarser. */
const POINTS_OF_MANY_CURVES = 40;

/** A probability for each row and class. */
export type Probabilities = (row: number, label: number) => number;

export interface RankedClass {
  label: number;
  scores: SortedScores;
  auc: number;
  prAuc: number;
  curves: Curves;
}

/** Each row's influence on the AUCs of all the classes together. */
function influencesOf(
  actual: Float64Array,
  probability: Probabilities,
  classes: RankedClass[],
  weights?: Float64Array,
): Float64Array {
  const influences = new Float64Array(actual.length);
  const unsorted = new Float64Array(actual.length);
  for (const { label, scores, auc } of classes) {
    const { positives, negatives } = scores;
    for (let row = 0; row < actual.length; row++) unsorted[row] = probability(row, label);
    const order = orderOf(unsorted);
    const amongNegatives = placementsIn(negatives, positives.scores);
    const amongPositives = placementsIn(positives, negatives.scores);
    for (let place = 0, positive = 0, negative = 0; place < order.length; place++) {
      influences[order[place]] +=
        actual[order[place]] === label
          ? (amongNegatives[positive++] - auc) / totalOf(positives)
          : (1 - amongPositives[negative++] - auc) / totalOf(negatives);
    }
  }
  return weights ? mapValues(influences, (influence, row) => weights[row] * influence) : influences;
}

const sumOfSquares = (values: Float64Array): number => sum(mapValues(values, (value) => value ** 2));

/** The sum of the squared influences for one class alone, without weights. Rows of one kind and score have one influence, so no row need be looked up. */
function squaredInfluenceOn({ scores, auc }: RankedClass): number {
  const [positives, negatives] = [totalOf(scores.positives), totalOf(scores.negatives)];
  let [squares, positivesAbove, negativesAbove] = [0, 0, 0];
  for (const thresholds = new Thresholds(scores); thresholds.next();) {
    const { truePositives, falsePositives } = thresholds;
    const ofPositive = (1 - (negativesAbove + falsePositives) / 2 / negatives - auc) / positives;
    const ofNegative = ((positivesAbove + truePositives) / 2 / positives - auc) / negatives;
    squares += (truePositives - positivesAbove) * ofPositive ** 2;
    squares += (falsePositives - negativesAbove) * ofNegative ** 2;
    positivesAbove = truePositives;
    negativesAbove = falsePositives;
  }
  return squares;
}

const rowsIn = ({ scores, weights }: Ranking): number => (weights ? effectiveRows(weights) : scores.length);

/** The variance of the AUC of guessing, where a class has too few rows for DeLong's estimate. Else 0. */
function varianceByChance({ positives, negatives }: SortedScores, rowsAsOne = 1): number {
  const [own, others] = [positives, negatives].map((ranking) => Math.max(1, rowsIn(ranking) / rowsAsOne));
  return Math.min(own, others) < FEW_ROWS ? (own + others + 1) / (12 * own * others) : 0;
}

/** Half the 95% interval of the mean AUC of the classes, by DeLong's method: from each row's influence on it. */
function aucMargin(
  actual: Float64Array,
  probability: Probabilities,
  classes: RankedClass[],
  weights?: Float64Array,
): number {
  const chanceVariance = sum(classes.map(({ scores }) => varianceByChance(scores)));
  const variance =
    classes.length === 1 && !weights
      ? squaredInfluenceOn(classes[0])
      : sumOfSquares(influencesOf(actual, probability, classes, weights));
  return Z_95 * (Math.sqrt(Math.max(chanceVariance, variance)) / classes.length);
}

/** How many rows tell as much about a class's rate as one independent row: from 1 up to the size of a group (Kish). */
function designEffect(isOwn: Float64Array, weights: Float64Array, groups: Int32Array): number {
  const rate = weightedMean(isOwn, weights);
  const deviations = mapValues(isOwn, (own, row) => weights[row] * (own - rate));
  return Math.max(1, sumOfSquares(totalsOfGroups(deviations, groups)) / sumOfSquares(deviations));
}

/** The same from each group's influence (Obuchowski, 1997). Undefined with fewer than two groups. */
function groupedAucMargin(
  actual: Float64Array,
  probability: Probabilities,
  classes: RankedClass[],
  weights: Float64Array,
  groups: Int32Array,
): number | undefined {
  const count = effectiveRows(totalsOfGroups(weights, groups));
  if (!(count >= 2)) return undefined;
  const influences = totalsOfGroups(influencesOf(actual, probability, classes, weights), groups);
  const variance = (sumOfSquares(influences) * count) / (count - 1);
  const chanceVariances = classes.map(({ label, scores }) => {
    const isOwn = mapValues(actual, (own) => Number(own === label));
    return varianceByChance(scores, designEffect(isOwn, weights, groups));
  });
  const measured = criticalValue(Math.floor(count) - 1) * Math.sqrt(variance);
  return Math.max(measured, Z_95 * Math.sqrt(sum(chanceVariances))) / classes.length;
}

export function rankClass(label: number, scores: SortedScores, isOnly: boolean): RankedClass {
  return { label, scores, ...traceCurves(scores, isOnly ? undefined : POINTS_OF_MANY_CURVES) };
}

/** Ranks the rows for each of the labels that some rows have and some lack. */
export function rankClasses(
  labels: readonly number[],
  actual: Float64Array,
  probability: Probabilities,
  weights?: Float64Array,
): RankedClass[] {
  return labels
    .filter((label) => actual.includes(label) && actual.some((own) => own !== label))
    .map((label) => {
      const scores = sortScores(
        actual.length,
        (row) => probability(row, label),
        (row) => actual[row] === label,
        weights,
      );
      return rankClass(label, scores, labels.length === 1);
    });
}

export const meanArea = (classes: readonly RankedClass[], metric: 'auc' | 'prAuc'): number | undefined =>
  ratio(sum(classes.map((own) => own[metric])), classes.length);

/** The 95% interval of the mean AUC. With `groups`, an id for each row, it counts groups. */
export function aucInterval(
  actual: Float64Array,
  probability: Probabilities,
  classes: RankedClass[],
  weights?: Float64Array,
  groups?: Int32Array,
): Range | undefined {
  const auc = meanArea(classes, 'auc');
  if (auc === undefined) return undefined;
  const margin = groups
    ? groupedAucMargin(actual, probability, classes, weightsOrOnes(actual.length, weights), groups)
    : aucMargin(actual, probability, classes, weights);
  return margin === undefined
    ? undefined
    : { low: Math.max(0, auc - margin), high: Math.min(1, auc + margin) };
}
