import { mean, sum } from '../../numeric/arrays.js';
import type { ClassMetrics, Metrics } from '../../contract/metrics.js';
import { decideClass, type DecisionRule } from '../../models/scoring.js';
import {
  aucInterval,
  meanArea,
  rankClass,
  rankClasses,
  type Probabilities,
  type RankedClass,
} from './auc.js';
import type { Ranking } from './curves.js';
import { ratio, type Evaluation } from './evaluation.js';

const LEAST_PROBABILITY = 1e-15;
const MOST_CLASSES_WITH_CURVES = 20;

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

/** The confusion matrix by rows and by weight, and the sum of the rows' log losses. */
interface Tally {
  matrix: number[][];
  weighed: number[][];
  surprise: number;
}

const surpriseAt = (probability: number): number => -Math.log(Math.max(LEAST_PROBABILITY, probability));

function tallyRows(
  rule: DecisionRule,
  actual: Float64Array,
  probabilities: Float64Array,
  weights?: Float64Array,
): Tally {
  const classes = rule.labels.length;
  const [counts, totals] = [0, 0].map(() => new Float64Array(classes * classes));
  let surprise = 0;
  for (let row = 0; row < actual.length; row++) {
    const label = actual[row] | 0;
    const cell = label * classes + decideClass(rule, probabilities, row * classes);
    const weight = weights ? weights[row] : 1;
    counts[cell]++;
    totals[cell] += weight;
    surprise += weight * surpriseAt(probabilities[row * classes + label]);
  }
  const asMatrix = (cells: Float64Array): number[][] =>
    rule.labels.map((_, label) => [...cells.subarray(label * classes, (label + 1) * classes)]);
  return { matrix: asMatrix(counts), weighed: asMatrix(totals), surprise };
}

function summarise(
  { labels, decision }: DecisionRule,
  { matrix, weighed, surprise }: Tally,
  ranked: RankedClass[],
): Metrics {
  const [rows, total] = [sum(matrix.map(sum)), sum(weighed.map(sum))];
  const perClass = labels.map((name, label): ClassMetrics => ({
    label: name,
    support: sum(matrix[label]),
    ...classMetrics(weighed, label),
  }));
  const present = perClass.filter(({ support }) => support > 0);
  for (const { label, auc, prAuc, curves } of decision ? [] : ranked) {
    Object.assign(perClass[label], { auc, prAuc }, labels.length <= MOST_CLASSES_WITH_CURVES && { curves });
  }
  // In a macro average, a class that is never predicted has precision 0.
  const summary = (metric: 'precision' | 'recall' | 'f1'): number | undefined =>
    decision ? perClass[decision.positive][metric] : mean(present.map((own) => own[metric] ?? 0));

  return {
    rows,
    accuracy: Math.min(1, sum(weighed.map((row, label) => row[label])) / total),
    balancedAccuracy: mean(present.map(({ recall = 0 }) => recall)),
    precision: summary('precision'),
    recall: summary('recall'),
    f1: summary('f1'),
    auc: meanArea(ranked, 'auc'),
    prAuc: meanArea(ranked, 'prAuc'),
    logLoss: surprise / total,
    confusion: { labels, matrix },
    perClass,
    curves: decision && ranked.at(0)?.curves,
  };
}

/** The metrics of giving every row the training class rates. They follow from how much of the test each class is. */
function baselineOf(rule: DecisionRule, own: Tally, labels: number[], trainingCounts: number[]): Metrics {
  const rates = trainingCounts.map((count) => count / sum(trainingCounts));
  const majority = trainingCounts.indexOf(Math.max(...trainingCounts));
  const [counts, totals] = [own.matrix.map(sum), own.weighed.map(sum)];
  const allGivenMajority = (sizes: number[]): number[][] =>
    sizes.map((size) => sizes.map((_, given) => (given === majority ? size : 0)));
  const ranked = labels.map((label) => {
    // All the rows of a side tie, so one row with their weight stands for them.
    const tied = (weight: number): Ranking => ({
      scores: Float64Array.of(rates[label]),
      weights: Float64Array.of(weight),
      before: Float64Array.of(0, weight),
    });
    const sides = {
      positives: tied(totals[label]),
      negatives: tied(sum(totals.filter((_, other) => other !== label))),
    };
    const one = rankClass(label, sides, rule.decision !== undefined);
    for (const bin of one.curves.calibration) bin.count = sum(counts);
    return one;
  });
  const surprise = sum(totals.map((total, label) => total * surpriseAt(rates[label])));
  return summarise(
    rule,
    { matrix: allGivenMajority(counts), weighed: allGivenMajority(totals), surprise },
    ranked,
  );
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
  const probability: Probabilities = (row, label) => probabilities[row * classes + label];
  const labels = rule.decision ? [rule.decision.positive] : [...rule.labels.keys()];
  const ranked = rankClasses(labels, actual, probability, weights);
  const tally = tallyRows(rule, actual, probabilities, weights);
  const metrics = summarise(rule, tally, ranked);
  const baseline = baselineOf(
    rule,
    tally,
    ranked.map(({ label }) => label),
    trainingCounts,
  );
  const interval = aucInterval(actual, probability, ranked, weights, groups);
  if (!interval) return { metrics, baseline };
  const { low, high } = interval;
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
