import type { Importance } from '../../../contract/models.js';
import type { Frame } from '../../load.js';
import type { Learned, Learner } from '../../tasks/learner.js';

/** A version that has been fitted and tested, and whose score is in question. */
export interface Subject {
  learner: Learner;
  /** Before any refit. */
  learned: Learned;
  frame: Frame;
  /** The training and test rows together, ascending. The checks choose nothing, so they may use both. */
  rows: Int32Array;
  metric: 'auc' | 'r2';
  reported: number;
  importance: Importance;
}

/** What a model that knows nothing scores. */
export const CHANCE = { auc: 0.5, r2: 0 };

/** A score can only be inflated through columns that the model relies on. */
const MOST_COLUMNS = 24;

export function leadingColumns({ importance }: Subject): string[] {
  return importance.slice(0, MOST_COLUMNS).map(({ column }) => column);
}
