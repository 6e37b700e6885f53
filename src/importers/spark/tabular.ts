import type { Pipeline } from '../../features/pipeline.js';
import type { ClassifierData } from '../../models/model-data.js';
import { plural } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import type { Converted } from '../record.js';
import { asFiniteNumbers, asTexts } from './cells.js';
import { ensure } from './faults.js';
import { codeNames, placeFeatures, UNKNOWN_LABEL } from './features.js';
import type { Stages } from './flatten.js';
import { entriesOf, type ColumnTracker } from './tracks.js';
import { columnKey } from './hints.js';
import { fillWarnings, inputsOf } from './inputs.js';
import { readTabular } from './models/index.js';
import type { SavedModel } from './models/slots.js';
import type { Stage } from './saved.js';
import { columnParam, INDEX_TO_STRING } from './stages.js';

const MOST_WIDTH = 2 ** 20;
/** Stands in for a threshold of 0, which makes its class the label whenever it is possible at all. */
const LEAST_RATE = 1e-300;

const UNCALIBRATED: Warning = {
  code: 'UNCALIBRATED',
  message:
    "Spark's LinearSVC has no probabilities. These are the sigmoid of its margin: they rank rows, but are not chances.",
};

function labelsOf({ model, after }: Stages, classes: number, indexed?: string[]): string[] {
  const prediction = columnKey(columnParam(model, 'predictionCol'));
  const given = after
    .find(
      (stage) => stage.kind === INDEX_TO_STRING && columnKey(columnParam(stage, 'inputCol')) === prediction,
    )
    ?.param('labels');
  const named = given === undefined ? [] : asTexts(given, 'the labels of IndexToString');
  if (named.length === 0 && !indexed) return Array.from({ length: classes }, (_, label) => String(label));
  const labels = (named.length > 0 ? named : (indexed ?? [])).slice(0, classes);
  // An indexer that keeps invalid values adds a class that no row had.
  if (labels.length === classes - 1 && indexed?.[labels.length] === UNKNOWN_LABEL) labels.push(UNKNOWN_LABEL);
  ensure(
    new Set(labels).size === classes,
    `its model has ${classes} classes, and ${plural(new Set(labels).size, 'distinct label')}`,
  );
  return labels;
}

/** With `thresholds`, Spark's label is the class of the largest probability / threshold, and the first of equals. */
function decisionRule(
  stage: Stage,
  { classes, threshold }: SavedModel,
): Pick<ClassifierData, 'decision' | 'rates'> {
  const given = stage.param('thresholds');
  const rates = given === undefined ? undefined : asFiniteNumbers(given, 'thresholds');
  ensure(!rates || rates.length === classes, 'its thresholds do not match the classes');
  if (classes > 2) return { rates: rates?.map((rate) => Math.max(rate, LEAST_RATE)) };
  return {
    decision: {
      positive: 1,
      threshold: threshold ?? (rates ? rates[1] / (rates[0] + rates[1]) : 0.5),
      strict: true,
    },
  };
}

export async function convertTabular(stages: Stages, tracker: ColumnTracker): Promise<Converted> {
  const saved = await readTabular(stages.model);
  const { algorithm, task, width, classes } = saved;
  ensure(
    width > 0 && width <= MOST_WIDTH && classes <= MOST_WIDTH,
    `its model has ${plural(width, 'feature')} and ${classes} classes`,
  );
  const entries = entriesOf(tracker.vector(columnParam(stages.model, 'featuresCol')), width);
  const { features, tracks, ...placement } = placeFeatures(entries, saved);
  const inputs = inputsOf(tracks, tracker);
  const pipeline: Pipeline = {
    inputs: inputs.map(({ name, type }) => ({ name, type, verbatim: true })),
    derived: [],
    features,
  };
  const fitted = { algorithm, pipeline, state: saved.toState(placement) };
  const common = {
    inputs,
    warnings: [...(algorithm === 'linear-svm' ? [UNCALIBRATED] : []), ...fillWarnings(tracks)],
  };
  const columns = { features: inputs.map(({ name }) => name) };
  if (task === 'clustering') {
    const clusters = (saved.clusterSizes ?? []).map((size) => ({ size, radius: 0, profile: {} }));
    return { ...common, columns, data: { task, ...fitted, clusters } };
  }
  const label = columnParam(stages.model, 'labelCol');
  const { source, steps } = tracker.scalar(label);
  if (task === 'regression')
    return { ...common, columns: { ...columns, target: label }, data: { task, ...fitted } };

  const last = steps.at(-1);
  const indexed = last?.op === 'index' ? codeNames(last) : undefined;
  const labels = labelsOf(stages, classes, indexed);
  return {
    ...common,
    columns: { ...columns, target: indexed ? source : label },
    data: { task, ...fitted, labels, ...decisionRule(stages.model, saved) },
  };
}
