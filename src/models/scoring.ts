import { loadBlocks, rowByRow } from '../algorithms/blocks.js';
import type { BlockScorer, Scorer } from '../algorithms/contract.js';
import { algorithmOfKind } from '../algorithms/index.js';
import { normalise } from '../algorithms/probability.js';
import { ensureIntact } from '../algorithms/state.js';
import { layoutOf } from '../features/encoders/index.js';
import type { Lease } from '../kernels/arena.js';
import type { ClassifierData, TabularData } from './model-data.js';

/** Scores encoded rows. */
export interface Scoring {
  /** How many numbers `score` writes: each class's probability; the value; or the cluster and squared distance. */
  width: number;
  score: Scorer;
}

/** Undoes `balance`, in place. */
export function correctProbabilities(
  { corrections, smoothing = 0 }: { corrections?: ArrayLike<number>; smoothing?: number },
  probabilities: Float64Array,
): void {
  if (!corrections) return;
  for (let label = 0; label < corrections.length; label++) {
    probabilities[label] =
      (probabilities[label] * (1 - smoothing) + smoothing / corrections.length) * corrections[label];
  }
  normalise(probabilities);
}

function checkClasses({ labels, corrections, rates, values, decision }: ClassifierData): void {
  ensureIntact(
    [corrections, rates, values].every((list) => !list || list.length === labels.length),
    'a list does not match the classes',
  );
  ensureIntact(new Set(labels).size === labels.length, 'two classes have one label');
  ensureIntact((decision !== undefined) === (labels.length === 2), 'a threshold needs exactly two classes');
}

function classifierScoring(data: ClassifierData): Scoring {
  const { algorithm, state, pipeline, labels, corrections } = data;
  checkClasses(data);
  const fitted = algorithmOfKind(algorithm, 'supervised').load(
    state,
    layoutOf(pipeline.features),
    labels.length,
  );
  if (!corrections) return { width: labels.length, score: fitted };
  return {
    width: labels.length,
    score(row, out) {
      fitted(row, out);
      correctProbabilities(data, out);
    },
  };
}

export function loadScoring(data: TabularData): Scoring {
  const layout = layoutOf(data.pipeline.features);
  switch (data.task) {
    case 'classification':
      return classifierScoring(data);
    case 'regression':
      return { width: 1, score: algorithmOfKind(data.algorithm, 'supervised').load(data.state, layout, 0) };
    case 'clustering':
      return {
        width: 2,
        score: algorithmOfKind(data.algorithm, 'clustering').load(data.state, layout).assign,
      };
  }
}

/** As `Scoring.width`. */
export const scoreWidth = (data: TabularData): number =>
  data.task === 'classification' ? data.labels.length : data.task === 'clustering' ? 2 : 1;

/** Gives the numbers that `loadScoring` gives, for blocks of rows. `memory` is of the scoring arena. */
export function loadBlockScoring(data: TabularData, memory: Lease): BlockScorer {
  const [layout, width] = [layoutOf(data.pipeline.features), scoreWidth(data)];
  if (data.task === 'clustering')
    return (
      algorithmOfKind(data.algorithm, 'clustering').loadBlocks?.(data.state, layout, memory) ??
      rowByRow(loadScoring(data).score, layout.length, width)
    );
  const algorithm = algorithmOfKind(data.algorithm, 'supervised');
  if (data.task === 'regression') return loadBlocks(algorithm, data.state, layout, 0, memory);
  checkClasses(data);
  const fitted = loadBlocks(algorithm, data.state, layout, width, memory);
  if (!data.corrections) return fitted;
  const probabilities = new Float64Array(width);
  let count = 0;
  const correct = (out: Float64Array): void => {
    for (let first = 0; first < count * width; first += width) {
      for (let label = 0; label < width; label++) probabilities[label] = out[first + label];
      correctProbabilities(data, probabilities);
      for (let label = 0; label < width; label++) out[first + label] = probabilities[label];
    }
  };
  return {
    score(columns, rows, out) {
      fitted.score(columns, (count = rows), out);
      correct(out);
    },
    rescore(changed, columns, out) {
      fitted.rescore(changed, columns, out);
      correct(out);
    },
  };
}

export type DecisionRule = Pick<ClassifierData, 'labels' | 'rates' | 'values' | 'decision'>;

/** The index of the label for the probabilities that start at `first`. */
export function decideClass(
  { labels, rates, decision }: DecisionRule,
  probabilities: Float64Array,
  first = 0,
): number {
  if (decision) {
    const { positive, threshold, strict } = decision;
    const probability = probabilities[first + positive];
    return (strict ? probability > threshold : probability >= threshold) ? positive : 1 - positive;
  }
  // With `balance`, the likeliest class is judged as if all were equally common.
  let best = 0;
  let bestSupport = -1;
  for (let label = 0; label < labels.length; label++) {
    const support = probabilities[first + label] / (rates?.[label] ?? 1);
    if (support <= bestSupport) continue;
    best = label;
    bestSupport = support;
  }
  return best;
}
