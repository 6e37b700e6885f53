import { Type } from '@sinclair/typebox';
import { indices, mean } from '../../numeric/arrays.js';
import { Strict } from '../../contract/common.js';
import { ModelyardError } from '../../base/errors.js';
import type { SupervisedAlgorithm } from '../contract.js';
import { canSpareFold, planHoldouts, withUnitTargets } from '../holdout.js';
import { heldRows, learnedRows } from '../tied-folds.js';
import { marginCount } from '../probability.js';
import { withoutWeightlessRows } from '../weights.js';
import { loadMlpBlocks } from './blocks.js';
import { buildExamples } from './examples.js';
import { explainMlp } from './explain.js';
import { Learner } from './learner.js';
import { exportNetwork, loadMlp } from './model.js';
import { planNetwork } from './network.js';

const params = Strict({
  hiddenLayers: Type.Array(Type.Integer({ minimum: 1, maximum: 2048 }), {
    minItems: 1,
    maxItems: 8,
    default: [64, 32],
    description: 'The ReLU units of each hidden layer: up to 8 layers of up to 2,048.',
  }),
  maxIter: Type.Integer({
    minimum: 1,
    maximum: 100_000,
    default: 500,
    description: 'The most passes over the rows.',
  }),
  stepSize: Type.Number({
    exclusiveMinimum: 0,
    maximum: 1,
    default: 0.003,
    description: "Adam's first step size. It is cut whenever the loss stalls.",
  }),
  regParam: Type.Number({
    minimum: 0,
    maximum: 1,
    default: 0.05,
    description: 'Weight decay: each step shrinks the weights by this times the step size.',
  }),
  blockSize: Type.Optional(
    Type.Integer({
      minimum: 1,
      maximum: 65_536,
      description: 'The rows of a batch. Default: 32 to 4,096, growing with the table.',
    }),
  ),
  earlyStopping: Type.Boolean({
    default: true,
    description: 'Judge by held-out training rows, and keep the weights that do best on them.',
  }),
});

const HOLDOUT_ROWS = 50_000;
const LEAST_ROWS_TO_STOP = 100;
/** After this many steps with no real gain the step size is cut, and after so many cuts the fit ends. */
const [PATIENCE_STEPS, CUTS, CUT] = [500, 3, 0.3];
/** With large batches it still waits for this many rows to pass, or five epochs. */
const PATIENCE_ROWS = 200_000;
const LEAST_GAIN = 1e-3;
/** Against a loss near 1 at the start, a gain below this is none. */
const NEGLIGIBLE_LOSS = 2e-5;

export const mlp: SupervisedAlgorithm<typeof params> = {
  kind: 'supervised',
  name: 'mlp',
  description: 'A feed-forward network of ReLU layers, trained by AdamW on standardised inputs.',
  tasks: ['classification', 'regression'],
  params,

  async fit(labelled, given, context) {
    const { table, centre, spread } = withUnitTargets(withoutWeightlessRows(labelled));
    const params = {
      ...given,
      blockSize:
        given.blockSize ?? Math.max(32, Math.min(4096, 2 ** Math.floor(Math.log2(table.rows / 100)))),
    };
    const { examples, scales, slotMeans } = await buildExamples(table, context);
    const network = planNetwork(table.layout, [...params.hiddenLayers, marginCount(table.classes)]);
    const learner = new Learner(network, examples, params, context);

    const stopsEarly = params.earlyStopping && table.rows >= LEAST_ROWS_TO_STOP;
    const folds = Math.min(100, Math.max(10, Math.floor(table.rows / HOLDOUT_ROWS)));
    const [holdout] = planHoldouts(table, folds, 1, context.seed);
    const rows = stopsEarly ? learnedRows(holdout) : indices(table.rows);
    const held = heldRows(holdout);
    const meanWeight = mean(table.weights);
    const patience = Math.max(
      Math.min(5, Math.ceil(PATIENCE_ROWS / table.rows)),
      Math.min(25, Math.ceil((PATIENCE_STEPS * params.blockSize) / rows.length)),
    );

    let best = { loss: Infinity, epoch: 0, weights: learner.adam.averages.slice() };
    const slowings: number[] = [];
    let [mark, stalled, cuts] = [Infinity, 0, 0];
    for (let epoch = 1; epoch <= params.maxIter && cuts < CUTS; epoch++) {
      slowings.push(CUT ** cuts);
      const trainingLoss = await learner.epoch(rows, meanWeight, CUT ** cuts);
      const loss =
        (stopsEarly ? (await learner.lossOn(held)) / held.length : trainingLoss / rows.length) / meanWeight;
      if (!Number.isFinite(loss))
        throw new ModelyardError('INVALID_SPEC', 'The network diverged. Lower params.stepSize.', {
          field: 'params.stepSize',
        });
      if (loss < best.loss || !stopsEarly) best = { loss, epoch, weights: learner.adam.averages.slice() };
      if (loss < mark * (1 - LEAST_GAIN) - NEGLIGIBLE_LOSS) [mark, stalled] = [loss, 0];
      else if (++stalled === patience) [stalled, cuts] = [0, cuts + 1];
      context.report(Math.max(epoch / params.maxIter, epoch / (epoch + 6 * patience)), loss * spread ** 2);
    }
    if (stopsEarly && !canSpareFold(table)) {
      // The held rows have said how long to train, and a new network does just that on all the rows.
      const whole = new Learner(network, examples, params, context);
      for (const slowing of slowings.slice(0, best.epoch))
        await whole.epoch(indices(table.rows), meanWeight, slowing);
      best.weights = whole.adam.averages.slice();
    }
    return {
      state: { ...exportNetwork(network, best.weights, table.layout, scales, [centre, spread]), slotMeans },
      params,
      converged: cuts === CUTS,
    };
  },

  load: loadMlp,
  loadBlocks: loadMlpBlocks,
  explain: explainMlp,
};
