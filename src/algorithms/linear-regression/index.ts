import { Strict } from '../../contract/common.js';
import type { FitContext, LabelledTable, SupervisedAlgorithm } from '../contract.js';
import { withUnitTargets } from '../holdout.js';
import { explainLinear } from '../linear/explain.js';
import { loadLinear, loadLinearBlocks } from '../linear/model.js';
import { elasticNetParam, regParam, sharedLinearParams } from '../linear/params.js';
import { LinearProblem } from '../linear/problem.js';
import { likelyShareDone } from '../linear/progress.js';
import { choosePenalty, isSmallOrWide, penaltyPath } from '../linear/tuning.js';
import { minimise } from '../optimiser.js';
import { withoutWeightlessRows } from '../weights.js';

/** The penalty is in the target's units, which can be large. */
const MOST_PENALTY = 1e18;
const SQUARED = { kind: 'squared' } as const;
/** Of a standardised target. Below this, what is left is rounding. */
const NO_LOSS = 1e-10;

const params = Strict({
  regParam: regParam('0', MOST_PENALTY),
  elasticNetParam,
  ...sharedLinearParams(1e-9),
});

/** Whether the rows lie on one plane, although they outnumber its free coefficients. */
async function isNoiseFree(unpenalised: LinearProblem, { rows }: LabelledTable): Promise<boolean> {
  if (rows <= unpenalised.freeCoefficients) return false;
  const options = { ...unpenalised.constraints, maxIter: 500, tol: 1e-5 };
  const { value } = await minimise(unpenalised.objective(SQUARED), unpenalised.start([0]), options);
  return value < NO_LOSS;
}

/** For a standardised target. A fold can have too few rows to show that there is no noise, so that is asked first. */
async function defaultPenalty(
  unpenalised: LinearProblem,
  table: LabelledTable,
  context: FitContext,
): Promise<number> {
  if (!isSmallOrWide(table) || (await isNoiseFree(unpenalised, table))) return 0;
  const penalties = [...penaltyPath(table.rows, -2), 0];
  return choosePenalty(unpenalised, table, { loss: SQUARED, penalties, intercepts: [0] }, context);
}

export const linearRegression: SupervisedAlgorithm<typeof params> = {
  kind: 'supervised',
  name: 'linear-regression',
  description: 'Least squares with an elastic net penalty. Constant and collinear columns are fine.',
  tasks: ['regression'],
  isLinear: true,
  honoursMonotone: true,
  params,

  async fit(all, given, context) {
    const { table, centre, spread } = withUnitTargets(withoutWeightlessRows(all));
    const unpenalised = await LinearProblem.create(table, { ...given, regParam: 0 }, 1, context);
    // MLlib fits the standardised target, and divides the penalty by its deviation to match.
    const {
      regParam = Math.min(MOST_PENALTY, spread * (await defaultPenalty(unpenalised, table, context))),
    } = given;
    const params = { ...given, regParam };
    const problem = unpenalised.withPenalty(regParam / spread);
    const { point, converged } = await problem.solve(SQUARED, problem.start([0]), {
      ...params,
      onIteration: (iteration, loss) =>
        context.report(likelyShareDone(iteration, params.maxIter), loss * spread ** 2),
    });
    const coefficients = problem.featureCoefficients(point).map((coefficient) => coefficient * spread);
    coefficients[coefficients.length - 1] += centre;
    return { state: { coefficients, slotMeans: problem.slotMeans }, params, converged };
  },

  load: loadLinear,
  loadBlocks: loadLinearBlocks,
  explain: explainLinear,
};
