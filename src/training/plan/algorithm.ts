import type { TrainRequest, TrainSpec } from '../../contract/spec.js';
import { invalidSpec } from './plan.js';
import { AUTO } from './search.js';

/** Fills in the default algorithm. Only a spec with a target, or the task of clustering, has one. */
export function withAlgorithm(request: TrainRequest): TrainSpec {
  const { algorithm, target, user, item } = request;
  if (algorithm !== undefined || target !== undefined || request.task === 'clustering')
    return { ...request, algorithm: algorithm ?? AUTO };
  throw invalidSpec(
    'algorithm',
    user !== undefined || item !== undefined
      ? 'A recommender has no default algorithm. Set algorithm to "als".'
      : 'The spec has no target and no algorithm. Name a target to predict, or set task to "clustering" to find clusters, or set algorithm to "als" to recommend items.',
  );
}
