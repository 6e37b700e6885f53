import { sigmoid } from '../../../algorithms/probability.js';
import { asCount, asFiniteNumbers, asMatrix, asNumber, asVector } from '../cells.js';
import { ensure } from '../faults.js';
import type { Stage } from '../saved.js';
import { asMargins, concatenate, weightFolder, type ModelReader, type SavedModel } from './slots.js';

type Margins = Pick<SavedModel, 'width' | 'toState'>;

function marginsOf(rows: Float64Array[], intercepts: ArrayLike<number>): Margins {
  ensure(
    rows.length > 0 && rows.length === intercepts.length,
    'the intercepts do not match the coefficients',
  );
  return {
    width: rows[0].length,
    toState(placement) {
      const fold = weightFolder(placement);
      const folded = rows.map((row, output) => fold((slot) => row[slot], intercepts[output]));
      return { coefficients: concatenate(asMargins(folded)) };
    },
  };
}

async function readOneMargin({ folder }: Stage): Promise<Margins> {
  const data = await folder.at('data').onlyRow();
  const intercept = asFiniteNumbers([data.get('intercept')], 'the intercept');
  return marginsOf([asVector(data.get('coefficients'), 'the coefficient vector')], intercept);
}

export const readLinearRegression: ModelReader = async (stage) => ({
  algorithm: 'linear-regression',
  task: 'regression',
  classes: 0,
  ...(await readOneMargin(stage)),
});

export const readLinearSvc: ModelReader = async (stage) => ({
  algorithm: 'linear-svm',
  task: 'classification',
  classes: 2,
  threshold: sigmoid(asNumber(stage.param('threshold'), 'the threshold')),
  ...(await readOneMargin(stage)),
});

export const readLogisticRegression: ModelReader = async (stage) => {
  const data = await stage.folder.at('data').onlyRow();
  const rows = asMatrix(data.get('coefficientMatrix'), 'the coefficient matrix');
  const classes = asCount(data.get('numClasses'), 'the number of classes');
  const isMultinomial = data.get('isMultinomial') === true;
  ensure(classes >= 2, 'its model was fitted on one class');
  ensure(
    rows.length === (isMultinomial ? classes : classes - 1),
    'the coefficients do not match the classes',
  );
  const hasThreshold = !isMultinomial && stage.param('thresholds') === undefined;
  return {
    algorithm: 'logistic-regression',
    task: 'classification',
    classes,
    threshold: hasThreshold ? asNumber(stage.param('threshold'), 'the threshold') : undefined,
    ...marginsOf(rows, asVector(data.get('interceptVector'), 'the intercept vector')),
  };
};
