import { Type, type Static } from '@sinclair/typebox';
import { Choice, Dictionary, Id, Row, Strict, Warnings } from './common.js';

export const MAX_INSTANCES = 100_000;

const answerFields = { id: Type.String(), model: Type.String(), version: Type.Integer(), warnings: Warnings };

export const PredictRequest = Strict({
  instances: Type.Array(Row, {
    minItems: 1,
    maxItems: MAX_INSTANCES,
    description: 'Raw rows, matched by name.',
  }),
  threshold: Type.Optional(
    Type.Number({ minimum: 0, maximum: 1, description: "Overrides the version's threshold." }),
  ),
});
export type PredictRequest = Static<typeof PredictRequest>;

export const Prediction = Strict({
  label: Type.Optional(Type.String()),
  probabilities: Type.Optional(Dictionary(Type.Number())),
  value: Type.Optional(Type.Number()),
  cluster: Type.Optional(Type.Integer()),
  distance: Type.Optional(Type.Number()),
});
export type Prediction = Static<typeof Prediction>;

export const PredictAnswer = Strict({ ...answerFields, predictions: Type.Array(Prediction) });
export type PredictAnswer = Static<typeof PredictAnswer>;

export const RecommendRequest = Strict({
  user: Type.Optional(Id({ description: 'Without a known user, the answer is the most popular items.' })),
  n: Type.Optional(Type.Integer({ minimum: 1, maximum: 10_000, description: 'Default 10.' })),
  exclude: Type.Optional(Type.Array(Id(), { description: 'Items to leave out.' })),
  includeSeen: Type.Optional(Type.Boolean({ description: 'Keep items that the user already has.' })),
});
export type RecommendRequest = Static<typeof RecommendRequest>;

export const RankedItem = Strict({ item: Type.String(), score: Type.Number(), attributes: Row });
export type RankedItem = Static<typeof RankedItem>;

export const RecommendAnswer = Strict({
  ...answerFields,
  source: Choice(['factors', 'popular']),
  items: Type.Array(RankedItem),
});
export type RecommendAnswer = Static<typeof RecommendAnswer>;

export const Cluster = Strict({
  cluster: Type.Integer(),
  size: Type.Integer(),
  center: Dictionary(Type.Number(), {
    description: 'In original units; a category is `column=value`, as a share.',
  }),
  radius: Type.Number({ description: 'The `distance` of its farthest training row.' }),
  radiusKm: Type.Optional(
    Type.Number({ description: 'For coordinates: the great-circle distance to its farthest row.' }),
  ),
  profile: Dictionary(Dictionary(Type.Integer())),
});
export type Cluster = Static<typeof Cluster>;

export const ClustersAnswer = Strict({ ...answerFields, clusters: Type.Array(Cluster) });
export type ClustersAnswer = Static<typeof ClustersAnswer>;

export const ClustersQuery = Strict({ format: Type.Optional(Choice(['json', 'geojson'])) });

export const ClustersGeoJson = Strict({
  ...answerFields,
  type: Type.Literal('FeatureCollection'),
  features: Type.Array(
    Strict({
      type: Type.Literal('Feature'),
      geometry: Strict({
        type: Type.Literal('Point'),
        coordinates: Type.Array(Type.Number(), { description: 'Longitude, latitude.' }),
      }),
      properties: Cluster,
    }),
  ),
});
export type ClustersGeoJson = Static<typeof ClustersGeoJson>;
