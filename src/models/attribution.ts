import { slotOffsets } from '../algorithms/columns.js';
import type { Explainer } from '../algorithms/contract.js';
import { algorithmOfKind } from '../algorithms/index.js';
import { readSpace } from '../algorithms/kmeans/space.js';
import { sigmoid } from '../algorithms/probability.js';
import { sum } from '../numeric/arrays.js';
import type { Prediction } from '../contract/serving.js';
import { layoutOf } from '../features/encoders/index.js';
import type { ClassifierData, ClusteringData, TabularData } from './model-data.js';
import { correctProbabilities, decideClass } from './scoring.js';

/** Splits a score among the features of an encoded row. */
export interface Attribution {
  scoreKind: NonNullable<Prediction['scoreKind']>;
  /** The class that is explained, given what `Scoring.score` wrote. */
  scoreOf?(scores: Float64Array): string;
  /** Adds each feature's contribution to `out`, which starts at zero, and gives the base. */
  attribute(row: Float64Array, scores: Float64Array, out: Float64Array): number;
}

const explainedClass = (data: ClassifierData, scores: Float64Array): number =>
  data.decision?.positive ?? decideClass(data, scores);

/** The class's own term of the softmax. */
function marginAttribution(data: ClassifierData, explainer: Explainer): Attribution {
  const mix = new Float64Array(data.labels.length);
  return {
    scoreKind: 'margin',
    attribute(row, scores, out) {
      const label = explainedClass(data, scores);
      mix.fill(0)[label] = 1;
      explainer.attribute(row, mix, out);
      return explainer.bases[label] + Math.log(data.corrections?.[label] ?? 1);
    },
  };
}

const SHORTEST_CHORD = 1e-7;

function logOddsAttribution(data: ClassifierData, explainer: Explainer, positive: number): Attribution {
  const { corrections, smoothing = 0 } = data;
  const mix = Float64Array.of(positive === 1 ? 1 : -1);
  const shift = corrections ? Math.log(corrections[positive] / corrections[1 - positive]) : 0;
  const isBent = corrections !== undefined && smoothing > 0;
  const smoothed = (margin: number): number => sigmoid(margin) * (1 - smoothing) + smoothing / 2;
  const served = (margin: number): number =>
    shift + (isBent ? Math.log(smoothed(margin) / smoothed(-margin)) : margin);
  const start = mix[0] * explainer.bases[0];
  return {
    scoreKind: 'log-odds',
    attribute(row, _scores, out) {
      explainer.attribute(row, mix, out);
      if (isBent) {
        // Smoothing flattens the tails, so every contribution shrinks by the slope from the base to this row.
        const gap = Math.abs(sum(out)) < SHORTEST_CHORD ? SHORTEST_CHORD : sum(out);
        const slope = (served(start + gap) - served(start)) / gap;
        for (let feature = 0; feature < out.length; feature++) out[feature] *= slope;
      }
      return served(start);
    },
  };
}

/**
 * With corrections c, class k is served as p[k] = c[k]·q[k] / T, where q is the smoothed output and T = Σ c·q. Its gap
 * from the base b[k] is exactly Σ(j) c[j] · ([j = k] − b[k]) · Δq[j] / T, which is a mix of the algorithm's outputs.
 */
function probabilityAttribution(data: ClassifierData, explainer: Explainer): Attribution {
  const { labels, corrections, smoothing = 0 } = data;
  const isBinary = labels.length === 2;
  const bases = isBinary
    ? Float64Array.of(1 - explainer.bases[0], explainer.bases[0])
    : explainer.bases.slice();
  correctProbabilities(data, bases);
  const weights = new Float64Array(labels.length);
  return {
    scoreKind: 'probability',
    attribute(row, scores, out) {
      const label = explainedClass(data, scores);
      weights.fill(0)[label] = 1;
      if (corrections) {
        // Σ q = 1, so 1 / T = Σ p / c.
        const scale = (1 - smoothing) * sum(corrections.map((correction, j) => scores[j] / correction));
        corrections.forEach(
          (correction, j) => (weights[j] = correction * (weights[j] - bases[label]) * scale),
        );
      }
      explainer.attribute(row, isBinary ? Float64Array.of(weights[1] - weights[0]) : weights, out);
      return bases[label];
    },
  };
}

function classAttribution(data: ClassifierData, explainer: Explainer): Attribution {
  if (explainer.scale === 'probability') return probabilityAttribution(data, explainer);
  return data.decision
    ? logOddsAttribution(data, explainer, data.decision.positive)
    : marginAttribution(data, explainer);
}

function distanceAttribution({ algorithm, state, pipeline }: ClusteringData): Attribution {
  const layout = layoutOf(pipeline.features);
  const offsets = slotOffsets(layout);
  const { centres, attribute } = algorithmOfKind(algorithm, 'clustering').load(state, layout);
  const { point, expand } = readSpace(state, layout);
  return {
    scoreKind: 'squared-distance',
    attribute(row, [cluster], out) {
      if (attribute) {
        attribute(row, out);
        return 0;
      }
      expand(row);
      for (let feature = 0; feature < layout.length; feature++) {
        for (let slot = offsets[feature]; slot < offsets[feature + 1]; slot++)
          out[feature] += (point[slot] - centres[cluster * point.length + slot]) ** 2;
      }
      return 0;
    },
  };
}

export function loadAttribution(data: TabularData): Attribution {
  if (data.task === 'clustering') return distanceAttribution(data);
  const explainer = algorithmOfKind(data.algorithm, 'supervised').explain(
    data.state,
    layoutOf(data.pipeline.features),
    data.task === 'classification' ? data.labels.length : 0,
  );
  if (data.task === 'classification') {
    return {
      ...classAttribution(data, explainer),
      scoreOf: (scores) => data.labels[explainedClass(data, scores)],
    };
  }
  const mix = Float64Array.of(1);
  return {
    scoreKind: 'value',
    attribute(row, _scores, out) {
      explainer.attribute(row, mix, out);
      return explainer.bases[0];
    },
  };
}
