import { mean } from '../../numeric/arrays.js';
import type { Task } from '../../contract/common.js';

// Metrics that can be taken again with some rows left out, which is how any of them gets an interval.

/** How much each row counts: 0 leaves it out. */
type Kept = Uint8Array | Float64Array;

/** A metric over the kept rows. NaN where it is undefined. */
export type Measure = (kept: Kept) => number;

export const LOWER_IS_BETTER: readonly string[] = ['logLoss', 'rmse', 'mae'];

export const MEASURED: Record<Task, readonly string[]> = {
  classification: ['auc', 'accuracy', 'balancedAccuracy', 'precision', 'recall', 'f1', 'prAuc', 'logLoss'],
  regression: ['r2', 'rmse', 'mae'],
  recommendation: ['ndcg', 'hitRate', 'precision', 'recall'],
  clustering: [],
};

export type Measures = Record<string, Measure>;

const LEAST_PROBABILITY = 1e-15;

export function meanOf(valueOf: (row: number) => number): Measure {
  return (kept) => {
    let [total, count] = [0, 0];
    for (let row = 0; row < kept.length; row++) {
      if (!kept[row]) continue;
      total += kept[row] * valueOf(row);
      count += kept[row];
    }
    return total / count;
  };
}

/** The metric with each row counted by its weight. */
export function weighted(measure: Measure, weights: Float64Array): Measure {
  return (kept) => measure(weights.map((weight, row) => weight * kept[row]));
}

export interface ClassSheet {
  classes: number;
  /** The areas are averaged over this many classes, the first ones, which have probabilities. Default: all. */
  ranked?: number;
  /** Of two classes, the one to find. */
  positive?: number;
  actual: ArrayLike<number>;
  /** −1 for a label that is none of the classes. */
  predicted: ArrayLike<number>;
  /** Row-major. */
  probabilities: Float64Array;
}

/** The areas under one class's ROC and precision-recall curves. `order` has the rows by falling probability. */
function areas({ classes, actual, probabilities }: ClassSheet, label: number, order: Int32Array, kept: Kept) {
  let [positives, negatives, pairs, precisions] = [0, 0, 0, 0];
  for (let place = 0; place < order.length;) {
    const score = probabilities[order[place] * classes + label];
    let [tiedPositives, tiedNegatives] = [0, 0];
    do {
      const row = order[place++];
      if (actual[row] === label) tiedPositives += kept[row];
      else tiedNegatives += kept[row];
    } while (place < order.length && probabilities[order[place] * classes + label] === score);
    pairs += tiedNegatives * (positives + tiedPositives / 2);
    positives += tiedPositives;
    negatives += tiedNegatives;
    if (tiedPositives > 0) precisions += (tiedPositives * positives) / (positives + negatives);
  }
  return { auc: pairs / (positives * negatives), prAuc: negatives > 0 ? precisions / positives : NaN };
}

function countLabels({ classes, actual, predicted }: ClassSheet, kept: Kept) {
  const counts = Array.from({ length: classes }, () => ({ hits: 0, support: 0, claimed: 0 }));
  for (let row = 0; row < kept.length; row++) {
    if (!kept[row]) continue;
    counts[actual[row]].support += kept[row];
    if (predicted[row] >= 0) counts[predicted[row]].claimed += kept[row];
    if (predicted[row] === actual[row]) counts[actual[row]].hits += kept[row];
  }
  return counts;
}

type Counts = ReturnType<typeof countLabels>[number];

/** Of the positive class, or macro-averaged. A class that is never predicted has precision 0. */
export function classMeasures(sheet: ClassSheet): Measures {
  const { classes, ranked = classes, positive, actual, predicted, probabilities } = sheet;
  const judged = positive === undefined ? Array.from({ length: ranked }, (_, label) => label) : [positive];
  let orders: Int32Array[] | undefined;
  const area =
    (name: 'auc' | 'prAuc'): Measure =>
    (kept) => {
      orders ??= judged.map((label) =>
        Int32Array.from(kept.keys()).sort(
          (a, b) => probabilities[b * classes + label] - probabilities[a * classes + label],
        ),
      );
      return mean(
        orders.map((order, index) => areas(sheet, judged[index], order, kept)[name]).filter(Number.isFinite),
      );
    };
  const ofCounts =
    (figure: (counts: Counts) => number, only = positive): Measure =>
    (kept) =>
      mean(
        countLabels(sheet, kept)
          .filter(({ support }, label) => support > 0 && (only === undefined || only < 0 || label === only))
          .map(figure),
      );
  const recall = ({ hits, support }: Counts): number => hits / support;
  return {
    auc: area('auc'),
    prAuc: area('prAuc'),
    accuracy: meanOf((row) => Number(actual[row] === predicted[row])),
    balancedAccuracy: ofCounts(recall, -1),
    precision: ofCounts(({ hits, claimed }) => hits / claimed || 0),
    recall: ofCounts(recall),
    f1: ofCounts(({ hits, support, claimed }) => (2 * hits) / (support + claimed)),
    logLoss: meanOf(
      (row) => -Math.log(Math.max(LEAST_PROBABILITY, probabilities[row * classes + actual[row]])),
    ),
  };
}

export function valueMeasures(actual: ArrayLike<number>, predicted: ArrayLike<number>): Measures {
  const squaredError = meanOf((row) => (actual[row] - predicted[row]) ** 2);
  return {
    rmse: (kept) => Math.sqrt(squaredError(kept)),
    mae: meanOf((row) => Math.abs(actual[row] - predicted[row])),
    r2(kept) {
      const centre = meanOf((row) => actual[row])(kept);
      const variance = meanOf((row) => (actual[row] - centre) ** 2)(kept);
      return variance > 1e-24 * centre ** 2 ? 1 - squaredError(kept) / variance : NaN;
    },
  };
}

/** `places` has where each chosen item stood in its list, from 0, or −1. With one choice, recall is the hit rate. */
export function listMeasures(places: readonly number[], lengths: readonly number[]): Measures {
  const hitRate = meanOf((row) => Number(places[row] >= 0));
  return {
    hitRate,
    recall: hitRate,
    precision: meanOf((row) => (places[row] >= 0 ? 1 / lengths[row] : 0)),
    ndcg: meanOf((row) => (places[row] >= 0 ? 1 / Math.log2(places[row] + 2) : 0)),
  };
}
