import { Type, type Static } from '@sinclair/typebox';
import type { State } from '../algorithms/state.js';
import { Dictionary, Strict } from '../contract/common.js';
import { ValueType } from '../contract/models.js';
import { Pipeline } from '../features/pipeline.js';
import { IntervalData } from './interval.js';

const algorithm = Type.String();

const Classifier = Strict({
  task: Type.Literal('classification'),
  algorithm,
  pipeline: Pipeline,
  labels: Type.Array(Type.String(), { minItems: 2 }),
  /** What the algorithm's probabilities are multiplied by, to undo `balance`. */
  corrections: Type.Optional(Type.Array(Type.Number({ exclusiveMinimum: 0 }))),
  /** The share of an even spread that is blended in before that. */
  smoothing: Type.Optional(Type.Number({ minimum: 0, maximum: 1 })),
  /** Under `balance`, the true class rates: the label is the class whose probability most exceeds its rate. */
  rates: Type.Optional(Type.Array(Type.Number({ exclusiveMinimum: 0 }))),
  /** From `buckets`: the number that each class stands for. */
  values: Type.Optional(Type.Array(Type.Number())),
  /** For two classes: the index of the positive one, and the probability from which it is the label. */
  decision: Type.Optional(
    Strict({
      positive: Type.Integer({ minimum: 0, maximum: 1 }),
      threshold: Type.Number({ minimum: 0, maximum: 1 }),
      /** As in Spark: the probability must exceed the threshold. */
      strict: Type.Optional(Type.Boolean()),
    }),
  ),
});

const Regressor = Strict({
  task: Type.Literal('regression'),
  algorithm,
  pipeline: Pipeline,
  interval: Type.Optional(IntervalData),
});

const Clustering = Strict({
  task: Type.Literal('clustering'),
  algorithm,
  pipeline: Pipeline,
  clusters: Type.Array(
    Strict({
      size: Type.Integer(),
      share: Type.Optional(Type.Number({ minimum: 0, maximum: 1 })),
      radius: Type.Number(),
      radiusKm: Type.Optional(Type.Number()),
      profile: Dictionary(Dictionary(Type.Integer())),
      /** A row that is farther from the centre is an outlier. */
      outlierDistance: Type.Optional(Type.Number({ minimum: 0 })),
    }),
  ),
  /** Of each output, over the training rows. */
  variances: Type.Optional(Type.Array(Type.Number({ minimum: 0 }))),
});

const Ids = Strict({ name: Type.String(), type: ValueType, ids: Type.Array(Type.String(), { minItems: 1 }) });
export type Ids = Static<typeof Ids>;

/** Its state also holds `seenStarts`, `seenItems` and perhaps `seenRatings`: each user's items, as compressed rows. */
const Recommender = Strict({
  task: Type.Literal('recommendation'),
  algorithm,
  users: Ids,
  items: Ids,
  /** The ids of the items that have attributes and no interactions. In `attributes` they follow `items`. */
  coldItems: Type.Optional(Type.Array(Type.String(), { minItems: 1 })),
  attributes: Type.Array(Strict({ name: Type.String(), values: Type.Array(Type.Unknown()) })),
  /** Spark's has no averages for a new user or item, so `predict` refuses them. */
  ratesKnownIdsOnly: Type.Optional(Type.Boolean()),
});

export const DESCRIPTIONS = {
  classification: Classifier,
  regression: Regressor,
  clustering: Clustering,
  recommendation: Recommender,
};

export type ClassifierData = Static<typeof Classifier> & { state: State };
export type RegressorData = Static<typeof Regressor> & { state: State };
export type ClusteringData = Static<typeof Clustering> & { state: State };
export type RecommenderData = Static<typeof Recommender> & { state: State };

/** A fitted pipeline and a fitted algorithm: the one thing that training and serving share. */
export type ModelData = ClassifierData | RegressorData | ClusteringData | RecommenderData;

export type TabularData = Exclude<ModelData, RecommenderData>;
