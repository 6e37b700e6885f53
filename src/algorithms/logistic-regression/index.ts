import { Strict } from '../../contract/common.js';
import type { SupervisedAlgorithm } from '../contract.js';
import { explainLinear } from '../linear/explain.js';
import { loadLinear, loadLinearBlocks } from '../linear/model.js';
import { elasticNetParam, regParam, sharedLinearParams } from '../linear/params.js';
import { LinearProblem } from '../linear/problem.js';
import { likelyShareDone } from '../linear/progress.js';
import { classifierPenalty } from '../linear/tuning.js';
import { classShares, priorMargins } from '../probability.js';
import { withoutWeightlessRows } from '../weights.js';

const params = Strict({ regParam: regParam('1 / rows'), elasticNetParam, ...sharedLinearParams(1e-7) });

export const logisticRegression: SupervisedAlgorithm<typeof params> = {
  kind: 'supervised',
  name: 'logistic-regression',
  description: 'Binary or multinomial logistic regression with an elastic net penalty, by L-BFGS or OWL-QN.',
  tasks: ['classification'],
  isLinear: true,
  honoursMonotone: true,
  params,

  async fit(all, given, context) {
    const table = withoutWeightlessRows(all);
    const shares = classShares(table);
    const curvature = shares.reduce((total, share) => total + share * (1 - share), 0) / shares.length;
    const unpenalised = await LinearProblem.create(table, { ...given, regParam: 0 }, curvature, context);
    const loss = { kind: table.classes > 2 ? 'softmax' : 'logistic' } as const;
    const intercepts = priorMargins(shares);
    const { regParam = await classifierPenalty(unpenalised, table, { loss, intercepts }, context) } = given;
    const params = { ...given, regParam };
    const problem = unpenalised.withPenalty(regParam);
    const { point, converged } = await problem.solve(loss, problem.start(intercepts), {
      ...params,
      onIteration: (iteration, value) => context.report(likelyShareDone(iteration, params.maxIter), value),
    });
    return {
      state: { coefficients: problem.featureCoefficients(point), slotMeans: problem.slotMeans },
      params,
      converged,
    };
  },

  load: loadLinear,
  loadBlocks: loadLinearBlocks,
  explain: explainLinear,
};
