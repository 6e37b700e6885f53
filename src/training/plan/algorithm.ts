import type { TrainRequest, TrainSpec } from '../../contract/spec.js';
import { invalidSpec } from './plan.js';
import { AUTO } from './search.js';

/** Fills in the default algorithm. Only a spec that says what to learn has one. */
export function withAlgorithm(request: TrainRequest): TrainSpec {
  const { algorithm, target, user, item, task } = request;
  if ((algorithm ?? target ?? user ?? item) !== undefined || task === 'clustering')
    return { ...request, algorithm: algorithm ?? AUTO };
  throw invalidSpec(
    'algorithm',
    'The spec has no target and no algorithm. Name a target to predict, or a user and an item to recommend, or set task to "clustering" to find clusters.',
  );
}
