import { mean, sum } from '../../numeric/arrays.js';
import type { ClassMetrics, Metrics } from '../../contract/metrics.js';
import { decideClass, type DecisionRule } from '../../models/scoring.js';
import {
  forEachThreshold,
  placement,
  sortScores,
  totalOf,
  traceCurves,
  type Ranking,
  type SortedScores,
} from './curves.js';
import { criticalValue, ratio, Z_95, type Evaluation } from './evaluation.js';
import { effectiveRows, totalsOfGroups, weightedMean, weightsOrOnes } from './weighted.js';

const LEAST_PROBABILITY = 1e-15;
/** DeLong's estimate is too narrow with fewer rows of a class than this. */
const FEW_ROWS = 30;
const MOST_CLASSES_WITH_CURVES = 20;

/** A probability for each row and class. */
export type Probabilities = (row: number, label: number) => number;

interface RankedClass {
  label: number;
  scores: SortedScores;
  auc: number;
}

/** Each row's influence on the AUCs of all the classes together. */
function influencesOf(
  actual: Float64Array,
  probability: Probabilities,
  classes: RankedClass[],
  weights?: Float64Array,
): Float64Array {
  const influences = new Float64Array(actual.length);
  for (const { label, scores, auc } of classes) {
    const { positives, negatives } = scores;
    for (let row = 0; row < actual.length; row++) {
      const score = probability(row, label);
      influences[row] +=
        actual[row] === label
          ? (placement(negatives, score) - auc) / totalOf(positives)
          : (1 - placement(positives, score) - auc) / totalOf(negatives);
    }
  }
  return influences.map((influence, row) => (weights?.[row] ?? 1) * influence);
}

const sumOfSquares = (values: Float64Array): number => sum(values.map((value) => value ** 2));

/** The sum of the squared influences for one class alone, without weights. Rows of one kind and score have one influence, so no row need be looked up. */
function squaredInfluenceOn({ scores, auc }: RankedClass): number {
  const [positives, negatives] = [totalOf(scores.positives), totalOf(scores.negatives)];
  let [squares, positivesAbove, negativesAbove] = [0, 0, 0];
  forEachThreshold(scores, (_, truePositives, falsePositives) => {
    const ofPositive = (1 - (negativesAbove + falsePositives) / 2 / negatives - auc) / positives;
    const ofNegative = ((positivesAbove + truePositives) / 2 / positives - auc) / negatives;
    squares += (truePositives - positivesAbove) * ofPositive ** 2;
    squares += (falsePositives - negativesAbove) * ofNegative ** 2;
    positivesAbove = truePositives;
    negativesAbove = falsePositives;
  });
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
  const deviations = isOwn.map((own, row) => weights[row] * (own - rate));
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
    const isOwn = actual.map((own) => Number(own === label));
    return varianceByChance(scores, designEffect(isOwn, weights, groups));
  });
  const measured = criticalValue(Math.floor(count) - 1) * Math.sqrt(variance);
  return Math.max(measured, Z_95 * Math.sqrt(sum(chanceVariances))) / classes.length;
}

/** `matrix` is the confusion matrix by weight. */
function classMetrics(matrix: number[][], label: number): Pick<ClassMetrics, 'precision' | 'recall' | 'f1'> {
  const hits = matrix[label][label];
  const support = sum(matrix[label]);
  const claimed = sum(matrix.map((row) => row[label]));
  return {
    precision: ratio(hits, claimed),
    recall: ratio(hits, support),
    f1: ratio(2 * hits, support + claimed),
  };
}

export function measureClasses(
  { labels, decision }: DecisionRule,
  actual: Float64Array,
  probability: Probabilities,
  predicted: (row: number) => number,
  weights?: Float64Array,
): { metrics: Metrics; aucMargin: (groups?: Int32Array) => number | undefined } {
  const rows = actual.length;
  const matrix = labels.map(() => labels.map(() => 0));
  const weighed = labels.map(() => labels.map(() => 0));
  const total = weights ? sum(weights) : rows;
  let surprise = 0;
  for (let row = 0; row < rows; row++) {
    const given = predicted(row);
    const weight = weights?.[row] ?? 1;
    matrix[actual[row]][given]++;
    weighed[actual[row]][given] += weight;
    surprise -= weight * Math.log(Math.max(LEAST_PROBABILITY, probability(row, actual[row])));
  }
  const perClass = labels.map((name, label): ClassMetrics => ({
    label: name,
    support: sum(matrix[label]),
    ...classMetrics(weighed, label),
  }));
  const present = perClass.filter(({ support }) => support > 0);

  const ranked = (decision ? [decision.positive] : [...labels.keys()])
    .filter((label) => perClass[label].support > 0 && perClass[label].support < rows)
    .map((label) => {
      const scores = sortScores(
        rows,
        (row) => probability(row, label),
        (row) => actual[row] === label,
        weights,
      );
      return { label, scores, ...traceCurves(scores, decision ? undefined : 40) };
    });
  for (const { label, auc, prAuc, curves } of decision ? [] : ranked) {
    Object.assign(perClass[label], { auc, prAuc }, labels.length <= MOST_CLASSES_WITH_CURVES && { curves });
  }
  // In a macro average, a class that is never predicted has precision 0.
  const summary = (metric: 'precision' | 'recall' | 'f1'): number | undefined =>
    decision ? perClass[decision.positive][metric] : mean(present.map((own) => own[metric] ?? 0));
  const area = (metric: 'auc' | 'prAuc') => ratio(sum(ranked.map((own) => own[metric])), ranked.length);

  const metrics = {
    rows,
    accuracy: Math.min(1, sum(weighed.map((row, label) => row[label])) / total),
    balancedAccuracy: mean(present.map(({ recall = 0 }) => recall)),
    precision: summary('precision'),
    recall: summary('recall'),
    f1: summary('f1'),
    auc: area('auc'),
    prAuc: area('prAuc'),
    logLoss: surprise / total,
    confusion: { labels, matrix },
    perClass,
    curves: decision && ranked.at(0)?.curves,
  };
  return {
    metrics,
    aucMargin: (groups) => {
      if (ranked.length === 0) return undefined;
      return groups
        ? groupedAucMargin(actual, probability, ranked, weightsOrOnes(rows, weights), groups)
        : aucMargin(actual, probability, ranked, weights);
    },
  };
}

/**
 * The baseline gives every row the training class rates, and so the majority label. With `weights`, the counts are of
 * weight. With `groups`, an id for each row, the intervals count groups.
 */
export function evaluateClasses(
  rule: DecisionRule,
  actual: Float64Array,
  probabilities: Float64Array,
  trainingCounts: number[],
  weights?: Float64Array,
  groups?: Int32Array,
): Evaluation {
  const classes = rule.labels.length;
  const { metrics, aucMargin } = measureClasses(
    rule,
    actual,
    (row, label) => probabilities[row * classes + label],
    (row) => decideClass(rule, probabilities, row * classes),
    weights,
  );
  const rates = trainingCounts.map((count) => count / sum(trainingCounts));
  const majority = trainingCounts.indexOf(Math.max(...trainingCounts));
  const baseline = measureClasses(
    rule,
    actual,
    (_, label) => rates[label],
    () => majority,
    weights,
  ).metrics;
  const margin = aucMargin(groups);
  if (metrics.auc === undefined || margin === undefined) return { metrics, baseline };
  const [low, high] = [Math.max(0, metrics.auc - margin), Math.min(1, metrics.auc + margin)];
  return {
    metrics: { ...metrics, interval: { metric: 'auc', low, high } },
    baseline,
    gain: { low: low - 0.5, high: high - 0.5 },
  };
}

/** With `buckets.values`, the number that each row's label stands for. */
export function bucketValues(rule: DecisionRule, probabilities: Float64Array): Float64Array {
  const classes = rule.labels.length;
  return Float64Array.from(
    { length: probabilities.length / classes },
    (_, row) => (rule.values as number[])[decideClass(rule, probabilities, row * classes)],
  );
}

/** Adds how far the numbers that the labels stand for are from the true ones. */
export function withValues(classes: Evaluation, numbers: Evaluation): Evaluation {
  return {
    ...classes,
    metrics: { ...numbers.metrics, ...classes.metrics, interval: classes.metrics.interval },
    baseline: { ...numbers.baseline, ...classes.baseline },
  };
}
