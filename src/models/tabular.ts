import { NO_SPOT } from '../algorithms/hot-spots/model.js';
import { ensureIntact } from '../algorithms/state.js';
import type { Prediction } from '../contract/serving.js';
import { ModelyardError } from '../base/errors.js';
import { outputsOf } from '../features/encoders/index.js';
import { Notices } from '../features/notices.js';
import { RowEncoder } from '../features/row-encoder.js';
import { describeClusters } from './clusters.js';
import { isSlowToExplain, loadExplanation, type RowExplainer } from './explanation.js';
import { coordinatesOf } from './geography.js';
import { ensureIntervalIntact, loadBounder } from './interval.js';
import type { ClassifierData, ClusteringData, TabularData } from './model-data.js';
import type { Model, PredictOptions, Predictor } from './model.js';
import { outlierRule } from './outliers.js';
import { loadPlaceCheck, servingPipeline } from './places.js';
import { decideClass, loadScoring } from './scoring.js';

type Presenter = (scores: Float64Array) => Prediction;

function classPresenter(data: ClassifierData, threshold?: number): Presenter {
  const { labels, decision, values } = data;
  const rule =
    decision && threshold !== undefined
      ? { ...data, decision: { positive: decision.positive, threshold } }
      : data;
  // Copying keeps a label such as `__proto__` an ordinary key, which assigning it to a new object would not.
  const template = Object.fromEntries(labels.map((label) => [label, 0.5]));
  return (scores) => {
    const probabilities = { ...template };
    for (let index = 0; index < labels.length; index++) probabilities[labels[index]] = scores[index];
    const chosen = decideClass(rule, scores);
    const label = labels[chosen];
    return values ? { label, probabilities, value: values[chosen] } : { label, probabilities };
  };
}

function clusterPresenter(data: ClusteringData): Presenter {
  const isOutlier = outlierRule(data);
  return (scores) => {
    const [cluster, distance] = [scores[0], Math.sqrt(scores[1])];
    return { cluster: cluster === NO_SPOT ? null : cluster, distance, outlier: isOutlier(cluster, distance) };
  };
}

export function refuseThreshold(): ModelyardError {
  return new ModelyardError('WRONG_TASK', 'threshold is only for a model of two classes. Leave it out.', {
    field: 'threshold',
  });
}

/** `encoded` holds the row whose scores are presented. */
function presenterFor(
  data: TabularData,
  { threshold, interval }: PredictOptions,
  encoded: Float64Array,
): Presenter {
  if (threshold !== undefined && !(data.task === 'classification' && data.decision)) throw refuseThreshold();
  if (interval !== undefined) {
    const boundsOf = loadBounder(data, interval);
    return (scores) => ({ value: scores[0], ...boundsOf(encoded, scores[0]) });
  }
  switch (data.task) {
    case 'classification':
      return classPresenter(data, threshold);
    case 'regression':
      return (scores) => ({ value: scores[0] });
    case 'clustering':
      return clusterPresenter(data);
  }
}

export function loadTabular(data: TabularData): Model {
  const encoder = new RowEncoder(servingPipeline(data));
  const checkPlace = loadPlaceCheck(data);
  const outputs = outputsOf(data.pipeline.features);
  if (data.task === 'regression' && data.interval) ensureIntervalIntact(data.interval, outputs.length);
  const { width, score } = loadScoring(data);
  const coordinates = coordinatesOf(data);
  const encoded = new Float64Array(encoder.width);
  const scores = new Float64Array(width);

  function predictorWith(options: PredictOptions): Predictor {
    const present = presenterFor(data, options, encoded);
    return (instance, row, notices) => {
      encoder.encode(instance, row, encoded, notices);
      score(encoded, scores);
      checkPlace?.(encoded, scores, row, notices);
      for (let index = 0; index < width; index++) {
        if (!Number.isFinite(scores[index])) throw encoder.overflow(encoded, row);
      }
      return present(scores);
    };
  }
  const usual = predictorWith({});

  let explainer: RowExplainer | undefined;
  function explaining(predict: Predictor): Predictor {
    const explain = (explainer ??= loadExplanation(data));
    return (instance, row, notices) => {
      const prediction = predict(instance, row, notices);
      const explanation = explain(encoded, scores);
      if (!Number.isFinite(explanation.score)) throw encoder.overflow(encoded, row);
      return Object.assign(prediction, explanation);
    };
  }

  /** An imported pipeline may refuse a row of gaps, so its test starts after the encoder. */
  function scoreMadeUpFeatures(): void {
    outputs.forEach(({ kind }, output) => (encoded[output] = Number(kind === 'numeric')));
    score(encoded, scores);
    const explained = isSlowToExplain(data)
      ? 0
      : (explainer ??= loadExplanation(data))(encoded, scores).score;
    ensureIntact([...scores, explained].every(Number.isFinite), 'its scores are not finite');
  }

  return {
    task: data.task,
    predictor(options) {
      const predict = (options.threshold ?? options.interval) === undefined ? usual : predictorWith(options);
      return options.explain ? explaining(predict) : predict;
    },
    isSlowToExplain: isSlowToExplain(data),
    clusters: data.task === 'clustering' ? describeClusters(data) : undefined,
    coordinates: coordinates && [outputs[coordinates.longitude].source, outputs[coordinates.latitude].source],
    selfTest() {
      ensureIntact(data.pipeline.inputs.length > 0, 'it has no inputs');
      if (data.pipeline.features.some((feature) => 'steps' in feature)) return scoreMadeUpFeatures();
      const predict = isSlowToExplain(data) ? usual : explaining(usual);
      predict({ [data.pipeline.inputs[0].name]: null }, 0, new Notices());
    },
    release: () => undefined,
  };
}
