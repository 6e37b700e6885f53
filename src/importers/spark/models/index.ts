import type { Layout } from '../../../algorithms/contract.js';
import type { State } from '../../../algorithms/state.js';
import type { Task } from '../../../contract/common.js';
import { quote } from '../../../base/text.js';
import { ensure } from '../faults.js';
import { listFolder, withSaved, type Stage } from '../saved.js';
import { readAls, type AlsFit, type AlsModel } from './als.js';
import { readBisectingKMeans, readKMeans } from './clusters.js';
import { readLinearRegression, readLinearSvc, readLogisticRegression } from './linear.js';
import { readMlp } from './mlp.js';
import type { ModelReader, SavedModel, Slot } from './slots.js';
import { boostedTreesReader, meanTreesReader } from './trees.js';

export const ALS_MODEL = 'ALSModel';

export const TABULAR_MODELS: ReadonlyMap<string, ModelReader> = new Map([
  ['LinearSVCModel', readLinearSvc],
  ['LogisticRegressionModel', readLogisticRegression],
  ['LinearRegressionModel', readLinearRegression],
  ['DecisionTreeClassificationModel', meanTreesReader('decision-tree', 'classification')],
  ['DecisionTreeRegressionModel', meanTreesReader('decision-tree', 'regression')],
  ['RandomForestClassificationModel', meanTreesReader('random-forest', 'classification')],
  ['RandomForestRegressionModel', meanTreesReader('random-forest', 'regression')],
  ['GBTClassificationModel', boostedTreesReader('classification')],
  ['GBTRegressionModel', boostedTreesReader('regression')],
  ['MultilayerPerceptronClassificationModel', readMlp],
  ['KMeansModel', readKMeans],
  ['BisectingKMeansModel', readBisectingKMeans],
]);

export async function readTabular(stage: Stage): Promise<SavedModel> {
  const read = TABULAR_MODELS.get(stage.kind);
  ensure(read !== undefined, `${quote(stage.kind)} is not a model of tables`);
  const model = await read(stage);
  ensure(model.task !== 'classification' || model.classes >= 2, 'its model was fitted on one class');
  return model;
}

/**
 * Reads a model that was fitted on our own features. A category stood in Spark's vector as a 0/1 slot for each of its
 * codes, or for trees as one slot that holds its code.
 */
export async function readBareModel(
  folder: string,
  layout: Layout,
  categories: 'indicators' | 'codes',
): Promise<{ algorithm: string; task: Task; state: State; classes: number }> {
  const model = await withSaved(await listFolder(folder), '', readTabular);
  const slots = layout.flatMap((codes, feature): Slot[] =>
    codes === 0 || categories === 'codes'
      ? [{ feature }]
      : Array.from({ length: codes }, (_, code) => ({ feature, indicator: { code, off: 0, on: 1 } })),
  );
  const { algorithm, task, classes, width, arities } = model;
  ensure(width === slots.length, `its model takes ${width} features, and the pipeline gives ${slots.length}`);
  ensure(
    arities !== undefined || slots.every(({ feature, indicator }) => indicator ?? layout[feature] === 0),
    'only trees take a category as its code',
  );
  return { algorithm, task, classes, state: model.toState({ layout, slots }) };
}

/** Spark does not save how the model was fitted, so give `fit` for fold-in to use the same objective. */
export async function readAlsModel(folder: string, fit?: AlsFit): Promise<AlsModel> {
  return withSaved(await listFolder(folder), '', (stage) => {
    ensure(stage.kind === ALS_MODEL, `${quote(stage.kind)} is not an ${ALS_MODEL}`);
    return readAls(stage, fit);
  });
}
