import { Type } from '@sinclair/typebox';
import { Strict } from '../../contract/common.js';
import type { SupervisedAlgorithm } from '../contract.js';
import { explainLinear } from '../linear/explain.js';
import { loadLinear, loadLinearBlocks } from '../linear/model.js';
import { regParam, sharedLinearParams } from '../linear/params.js';
import { LinearProblem } from '../linear/problem.js';
import { likelyShareDone } from '../linear/progress.js';
import { classifierPenalty } from '../linear/tuning.js';
import { withoutWeightlessRows } from '../weights.js';
import { calibrate } from './calibration.js';

const params = Strict({
  regParam: regParam('1 / rows'),
  smoothing: Type.Number({
    minimum: 1e-4,
    maximum: 1,
    default: 1,
    description:
      "The width over which the hinge's corner is rounded. At 0.001 it is the plain hinge, to within 0.0005.",
  }),
  ...sharedLinearParams(1e-6),
});

/** A wide corner is quick to solve, and its minimum is a good start for a narrower one. */
function smoothingStages(final: number): number[] {
  const stages = [];
  for (let smoothing = 1; smoothing > final * 2; smoothing /= 10) stages.push(smoothing);
  return [...stages, final];
}

export const linearSvm: SupervisedAlgorithm<typeof params> = {
  kind: 'supervised',
  name: 'linear-svm',
  description:
    'Hinge loss with an L2 penalty, one class against the rest, and probabilities by Platt scaling.',
  tasks: ['classification'],
  isLinear: true,
  honoursMonotone: true,
  params,

  async fit(all, given, context) {
    const table = withoutWeightlessRows(all);
    const unpenalised = await LinearProblem.create(
      table,
      { ...given, regParam: 0, elasticNetParam: 0 },
      0.5,
      context,
    );
    // The widest corner is the quickest to solve.
    const tuning = { loss: { kind: 'hinge', smoothing: 1 } as const, intercepts: [] };
    const { regParam = await classifierPenalty(unpenalised, table, tuning, context) } = given;
    const params = { ...given, regParam };
    const problem = unpenalised.withPenalty(regParam);
    let point = problem.start([]);
    let steps = 0;
    let converged = false;
    for (const smoothing of smoothingStages(params.smoothing)) {
      const minimum = await problem.solve({ kind: 'hinge', smoothing }, point, {
        maxIter: params.maxIter - steps,
        tol: smoothing === params.smoothing ? params.tol : params.tol * 100,
        onIteration: (iteration, loss) =>
          context.report(likelyShareDone(steps + iteration, params.maxIter), loss),
      });
      ({ point, converged } = minimum);
      steps += minimum.iterations;
    }
    const coefficients = await calibrate(problem.featureCoefficients(point), table, context);
    return { state: { coefficients, slotMeans: problem.slotMeans }, params, converged };
  },

  load: loadLinear,
  loadBlocks: loadLinearBlocks,
  explain: explainLinear,
};
