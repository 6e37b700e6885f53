import { Type, type Static } from '@sinclair/typebox';
import { Choice, Dictionary, Id, Row, Scalar, Strict, Warnings } from './common.js';
import { UploadOptions } from './datasets.js';

const answerFields = { id: Type.String(), model: Type.String(), version: Type.Integer(), warnings: Warnings };

const key = Type.Optional(Id({ description: 'Keeps a caller on one side of a canary.' }));

export const IntervalLevel = Type.Number({
  exclusiveMinimum: 0,
  exclusiveMaximum: 1,
  description: 'For a regression: adds `lower` and `upper`, which hold this share of outcomes, such as 0.9.',
});

const predictOptions = {
  threshold: Type.Optional(
    Type.Number({ minimum: 0, maximum: 1, description: "Overrides the version's threshold." }),
  ),
  explain: Type.Optional(Type.Boolean({ description: "Adds each column's contribution to the score." })),
  interval: Type.Optional(IntervalLevel),
  key,
};

/** What a file cannot hold, and how to read it. */
export const PredictQuery = Strict({
  ...predictOptions,
  idColumn: Type.Optional(Type.String({ description: 'The column whose values are the `ids`.' })),
  ...UploadOptions.properties,
});
export type PredictQuery = Static<typeof PredictQuery>;

export const PredictRequest = Strict({
  instances: Type.Array(Row, {
    minItems: 1,
    description: 'Raw rows, matched by name.',
  }),
  ids: Type.Optional(Type.Array(Id(), { description: 'Your own id for each instance, for feedback.' })),
  ...predictOptions,
});
export type PredictRequest = Static<typeof PredictRequest>;

export const Prediction = Strict({
  label: Type.Optional(Type.String()),
  probabilities: Type.Optional(Dictionary(Type.Number())),
  value: Type.Optional(Type.Number()),
  lower: Type.Optional(Type.Number({ description: 'With `interval`: its lower bound.' })),
  upper: Type.Optional(Type.Number({ description: 'With `interval`: its upper bound.' })),
  cluster: Type.Optional(
    Type.Unsafe<number | null>({
      type: ['integer', 'null'],
      description: 'Null only from `hot-spots`, for a place outside every spot.',
    }),
  ),
  distance: Type.Optional(
    Type.Number({ description: 'From the centre; in metres for `geodesic` and `hot-spots`.' }),
  ),
  outlier: Type.Optional(
    Type.Boolean({ description: 'Whether the row is unusually far from the centre of its cluster.' }),
  ),
  score: Type.Optional(Type.Number({ description: 'With `explain`: `base` plus the `contributions`.' })),
  scoreKind: Type.Optional(Choice(['value', 'log-odds', 'margin', 'probability', 'squared-distance'])),
  scoreOf: Type.Optional(Type.String({ description: 'The class that `score` is for.' })),
  base: Type.Optional(Type.Number()),
  contributions: Type.Optional(Dictionary(Type.Number())),
});
export type Prediction = Static<typeof Prediction>;

export const PredictAnswer = Strict({ ...answerFields, predictions: Type.Array(Prediction) });
export type PredictAnswer = Static<typeof PredictAnswer>;

export const ItemFilter = Dictionary(
  Type.Union(
    [
      Scalar(),
      Type.Array(Scalar(), { minItems: 1, maxItems: 1000 }),
      Strict({ min: Type.Optional(Id()), max: Type.Optional(Id()) }),
    ],
    { description: 'A value, a list of values of which any will do, or {"min": 1, "max": 2}.' },
  ),
  { description: 'What the attributes of an item must be. "Comedy" matches "Comedy|Drama".' },
);
export type ItemFilter = Static<typeof ItemFilter>;

const listOptions = {
  n: Type.Optional(Type.Integer({ minimum: 1, maximum: 10_000, description: 'Default 10.' })),
  exclude: Type.Optional(Type.Array(Id(), { maxItems: 100_000, description: 'Items to leave out.' })),
  filter: Type.Optional(ItemFilter),
  key,
};

export const SimilarRequest = Strict({ item: Id(), ...listOptions });
export type SimilarRequest = Static<typeof SimilarRequest>;

export const RecommendRequest = Strict({
  user: Type.Optional(Id({ description: 'Without a known user, the answer is the most popular items.' })),
  history: Type.Optional(
    Type.Array(
      Strict({ item: Id(), rating: Type.Optional(Type.Number({ minimum: -1e15, maximum: 1e15 })) }),
      {
        maxItems: 10_000,
        description: 'Items that the user has had since training, or that a new user has had.',
      },
    ),
  ),
  ...listOptions,
  includeSeen: Type.Optional(Type.Boolean({ description: 'Keep items that the user already has.' })),
  explain: Type.Optional(
    Type.Boolean({ description: "Adds `because` to each entry: the user's items that led to it." }),
  ),
});
export type RecommendRequest = Static<typeof RecommendRequest>;

const scoredItem = { item: Type.String(), score: Type.Number(), attributes: Row };

export const RankedItem = Strict({
  ...scoredItem,
  because: Type.Optional(
    Type.Array(Strict(scoredItem), {
      description: "With `explain`: up to three of the user's items, each with what it adds to the score.",
    }),
  ),
});
export type RankedItem = Static<typeof RankedItem>;

export const RecommendAnswer = Strict({
  ...answerFields,
  source: Choice(['factors', 'fold-in', 'popular', 'personal']),
  items: Type.Array(RankedItem),
});
export type RecommendAnswer = Static<typeof RecommendAnswer>;

export const SimilarAnswer = Strict({
  ...answerFields,
  source: Type.Optional(Choice(['attributes'], { description: 'Present if the item has no interactions.' })),
  items: Type.Array(RankedItem),
});
export type SimilarAnswer = Static<typeof SimilarAnswer>;

export const ItemsQuery = Strict({
  search: Type.Optional(
    Type.String({ maxLength: 200, description: "Words that must all be in an item's id or attributes." }),
  ),
  n: Type.Optional(Type.Integer({ minimum: 1, maximum: 100, description: 'Default 10.' })),
});
export type ItemsQuery = Static<typeof ItemsQuery>;

export const Cluster = Strict({
  cluster: Type.Integer(),
  size: Type.Integer(),
  share: Type.Optional(
    Type.Number({ description: 'For a hot spot: its share of all the rows with coordinates.' }),
  ),
  center: Dictionary(Type.Number(), {
    description: 'In original units; a category is `column=value`, as a share.',
  }),
  radius: Type.Number({
    description: 'The `distance` of its farthest training row; for a hot spot, of its edge.',
  }),
  radiusKm: Type.Optional(
    Type.Number({ description: 'For coordinates: the great-circle distance to its farthest row, or edge.' }),
  ),
  profile: Dictionary(Dictionary(Type.Integer())),
  description: Type.String({
    description: "What sets it apart from all the rows, in the columns' own units.",
  }),
});
export type Cluster = Static<typeof Cluster>;

export const ClustersAnswer = Strict({
  ...answerFields,
  clusters: Type.Array(Cluster),
  coordinates: Type.Optional(
    Type.Array(Type.String(), { description: 'The columns of longitude and latitude.' }),
  ),
});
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
