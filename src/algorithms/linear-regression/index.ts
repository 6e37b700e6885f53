import { Strict } from '../../contract/common.js';
import type { SupervisedAlgorithm } from '../contract.js';
import { withUnitTargets } from '../holdout.js';
import { explainLinear } from '../linear/explain.js';
import { loadLinear } from '../linear/model.js';
import { elasticNetParam, regParam, sharedLinearParams } from '../linear/params.js';
import { LinearProblem } from '../linear/problem.js';
import { likelyShareDone } from '../linear/progress.js';
import { minimise } from '../optimiser.js';

const params = Strict({ regParam: regParam('0'), elasticNetParam, ...sharedLinearParams(1e-9) });

export const linearRegression: SupervisedAlgorithm<typeof params> = {
  kind: 'supervised',
  name: 'linear-regression',
  description: 'Least squares with an elastic net penalty. Constant and collinear columns are fine.',
  tasks: ['regression'],
  isLinear: true,
  honoursMonotone: true,
  params,

  async fit(table, given, context) {
    const params = { ...given, regParam: given.regParam ?? 0 };
    // MLlib fits the standardised target, and divides the penalty by its deviation to match.
    const { table: standardised, centre, spread } = withUnitTargets(table);
    const problem = await LinearProblem.create(
      standardised,
      { ...params, regParam: params.regParam / spread },
      1,
      context,
    );
    const { point, converged } = await minimise(problem.objective({ kind: 'squared' }), problem.start([0]), {
      ...params,
      l1: problem.l1,
      onIteration: (iteration, loss) =>
        context.report(likelyShareDone(iteration, params.maxIter), loss * spread ** 2),
    });
    const coefficients = problem.featureCoefficients(point).map((coefficient) => coefficient * spread);
    coefficients[coefficients.length - 1] += centre;
    return { state: { coefficients, slotMeans: problem.slotMeans }, params, converged };
  },

  load: loadLinear,
  explain: explainLinear,
};
