import type { Feedback } from '../../algorithms/contract.js';
import type { Params } from '../../algorithms/index.js';
import type { Ties } from '../../algorithms/tied-folds.js';
import type { Trial } from '../../contract/models.js';
import { Random } from '../../numeric/random.js';
import type { RecommendationPlan } from '../plan/plan.js';
import { partsOfFolds, type Parts } from '../split.js';
import type { Events } from './interactions.js';
import type { FittedRecommender } from './usage.js';

const SEARCH_STREAM = 107;

/** What a recommender's settings are chosen on. */
export interface ListTask {
  plan: RecommendationPlan;
  events: Events;
  train: Int32Array;
  /** The groups and times that validation splits must respect. */
  ties?: Ties;
  /** Undefined without a rating column. */
  feedback?: Feedback;
  /** The rating from which a row shows a liking. */
  relevant: number;
  /** How many times the learner will be asked to fit. */
  finalFits: number;
}

/** A recommender whose settings have been chosen. */
export interface ListLearner {
  repeat: boolean;
  trials: Trial[];
  /** What to try if it is no better than its baseline. */
  remedy: string;
  fit(rows: Int32Array): Promise<FittedRecommender>;
  /** As the version records them, once it has been fitted. */
  params(): Params;
}

/** With times, each split is tested on later rows than it trains on. */
export function validationSplits(
  { plan, train, ties }: ListTask,
  folds: { folds: number; tested?: number },
): Iterable<Parts> {
  return partsOfFolds(train, folds, new Random(plan.spec.seed, SEARCH_STREAM), undefined, ties);
}
