import { Strict } from '../../contract/common.js';
import type { SupervisedAlgorithm } from '../contract.js';
import { explainLinear } from '../linear/explain.js';
import { loadLinear } from '../linear/model.js';
import { elasticNetParam, regParam, sharedLinearParams } from '../linear/params.js';
import { LinearProblem } from '../linear/problem.js';
import { likelyShareDone } from '../linear/progress.js';
import { minimise } from '../optimiser.js';
import { classShares, priorMargins } from '../probability.js';

const params = Strict({ regParam: regParam('1 / rows'), elasticNetParam, ...sharedLinearParams(1e-7) });

export const logisticRegression: SupervisedAlgorithm<typeof params> = {
  kind: 'supervised',
  name: 'logistic-regression',
  description: 'Binary or multinomial logistic regression with an elastic net penalty, by L-BFGS or OWL-QN.',
  tasks: ['classification'],
  isLinear: true,
  honoursMonotone: true,
  params,

  async fit(table, given, context) {
    const params = { ...given, regParam: given.regParam ?? 1 / table.rows };
    const shares = classShares(table);
    const curvature = shares.reduce((total, share) => total + share * (1 - share), 0) / shares.length;
    const problem = await LinearProblem.create(table, params, curvature, context);
    const objective = problem.objective({ kind: table.classes > 2 ? 'softmax' : 'logistic' });
    const { point, converged } = await minimise(objective, problem.start(priorMargins(shares)), {
      ...params,
      l1: problem.l1,
      onIteration: (iteration, loss) => context.report(likelyShareDone(iteration, params.maxIter), loss),
    });
    return {
      state: { coefficients: problem.featureCoefficients(point), slotMeans: problem.slotMeans },
      params,
      converged,
    };
  },

  load: loadLinear,
  explain: explainLinear,
};
