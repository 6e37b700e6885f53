import type { Row, Task } from '../contract/common.js';
import type {
  Cluster,
  ItemsQuery,
  Prediction,
  RecommendAnswer,
  RecommendRequest,
  SimilarAnswer,
  SimilarRequest,
} from '../contract/serving.js';
import { Notices } from '../features/notices.js';

export { Notices };

export interface PredictOptions {
  threshold?: number;
  explain?: boolean;
  interval?: number;
}

export type Recommendation = Pick<RecommendAnswer, 'source' | 'items' | 'warnings'>;

export type SimilarItems = Pick<SimilarAnswer, 'source' | 'items' | 'warnings'>;

/** Answers one instance. `row` is its place in the request, for errors and warnings. */
export type Predictor = (instance: Row, row: number, notices: Notices) => Prediction;

/** A loaded model. It has only the calls that its task answers. */
export interface Model {
  task: Task;
  predictor?: (options: PredictOptions) => Predictor;
  recommend?: (request: RecommendRequest) => Recommendation;
  similar?: (request: SimilarRequest) => SimilarItems;
  findItems?: (query: ItemsQuery) => Recommendation['items'];
  /** Explaining one row may take many milliseconds. */
  isSlowToExplain?: boolean;
  clusters?: Cluster[];
  /** The columns that are a longitude and a latitude, if it has them. */
  coordinates?: string[];
  /** Scores a made-up row, and throws unless the answer is sound. */
  selfTest(): void;
  /** Gives back its share of the scoring arena. It must not be called on afterwards. */
  release(): void;
}
