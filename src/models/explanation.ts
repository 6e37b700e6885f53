import { algorithmOfKind } from '../algorithms/index.js';
import { sum } from '../numeric/arrays.js';
import type { Prediction } from '../contract/serving.js';
import { inputsOfOutputs } from '../features/lineage.js';
import { loadAttribution } from './attribution.js';
import type { TabularData } from './model-data.js';

export type Explanation = Required<Pick<Prediction, 'score' | 'scoreKind' | 'base' | 'contributions'>> &
  Pick<Prediction, 'scoreOf'>;

/** Explains an encoded row, given what `Scoring.score` wrote for it. */
export type RowExplainer = (row: Float64Array, scores: Float64Array) => Explanation;

export function isSlowToExplain({ task, algorithm }: TabularData): boolean {
  return task !== 'clustering' && algorithmOfKind(algorithm, 'supervised').isSlowToExplain === true;
}

/** Gathers the features' contributions by input column. */
export function loadExplanation(data: TabularData): RowExplainer {
  const attribution = loadAttribution(data);
  const { inputs } = data.pipeline;
  const sources = inputsOfOutputs(data.pipeline);
  const [byFeature, byInput] = [new Float64Array(sources.length), new Float64Array(inputs.length)];
  return (row, scores) => {
    let base = attribution.attribute(row, scores, byFeature.fill(0));
    byInput.fill(0);
    sources.forEach((own, feature) => {
      if (own.length === 0) base += byFeature[feature];
      for (const input of own) byInput[input] += byFeature[feature] / own.length;
    });
    return {
      score: base + sum(byInput),
      scoreKind: attribution.scoreKind,
      ...(attribution.scoreOf && { scoreOf: attribution.scoreOf(scores) }),
      base,
      contributions: Object.fromEntries(inputs.map(({ name }, input) => [name, byInput[input]])),
    };
  };
}
