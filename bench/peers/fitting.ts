import { listForAll } from './lists.js';
import {
  BOOSTERS,
  BOOSTING,
  boostingRivals,
  fastest,
  filesOf,
  raceEach,
  splitOf,
  trainHere,
  type Rival,
  type Spec,
} from './race.js';
import type { Result, Row } from './row.js';

const PLACES = ['origin', 'destination'];
const FACTORS = { relevant: 4, rank: 32, iterations: 15 };
/** MLlib's penalty is our default. The `implicit` library's is flat, so beside it ours is too: both solve one problem. */
const FLAT_PENALTY = 20;
const FOREST = { numTrees: 20, maxDepth: 10 };

interface Match {
  work: string;
  /** Several, where the rivals are different libraries and each gets a row. */
  peer: string | string[];
  target: number;
  spec: Omit<Spec, 'dataset'>;
  rivals: Rival[];
}

function onFlights(every: number, { spec, rivals, peer, ...labels }: Match, places = PLACES): Row {
  return async (bench) => {
    const halves = await bench.tables.flights(every);
    const [target, metric] =
      spec.algorithm === 'linear-regression' ? (['delay', 'r2'] as const) : (['late', 'auc'] as const);
    // The peers get just these features, so no others are detected.
    const treatAs: Spec['treatAs'] = {
      date: 'calendar',
      distance: 'numeric',
      ...Object.fromEntries(places.map((name) => [name, 'categorical'])),
    };
    const own = { ...spec, ...splitOf(halves), target, features: Object.keys(treatAs), treatAs };
    const given = rivals.map(([module, work, rest]): Rival => [
      module,
      work,
      { ...filesOf(halves), ...rest, ...(module === 'mllib' && { places }) },
    ]);
    const races = await raceEach(bench, () => trainHere(bench, own, metric), given);
    const row = { ...labels, metric, isFitTarget: true };
    return typeof peer === 'string'
      ? { ...row, peer, ...fastest(races) }
      : peer.map((name, index) => ({ ...row, peer: name, ...races[index] }));
  };
}

function onCrimes({ spec, rivals, peer, ...labels }: Match): Row {
  return async (bench) => {
    const { name, path } = await bench.tables.crimes();
    const own = { ...spec, dataset: name, features: ['Longitude', 'Latitude'] };
    const given = rivals.map(([module, work, rest]): Rival => [
      module,
      work,
      { points: path, k: spec.params?.k, ...rest },
    ]);
    const races = await raceEach(bench, () => trainHere(bench, own, 'wssse'), given);
    return { ...labels, peer: String(peer), metric: 'wssse', isFitTarget: true, ...fastest(races) };
  };
}

function onRatings(
  source: 'movielens' | 'generated',
  labels: Pick<Result, 'work' | 'peer' | 'target'>,
  module: string,
  work: 'als' | 'lists',
): Row {
  return async (bench) => {
    const halves = await bench.tables.ratings(source);
    const { relevant, rank, iterations: maxIter } = FACTORS;
    const isFlat = module === 'factors';
    const given = { ...filesOf(halves), ...FACTORS, ...(isFlat && { penalty: FLAT_PENALTY }) };
    const columns = { user: 'userId', item: 'movieId', rating: 'rating' };
    const spec = {
      algorithm: 'als',
      ...splitOf(halves),
      ...columns,
      relevant,
      refit: false,
      params: { rank, maxIter, ...(isFlat && { regParam: 0, flatRegParam: FLAT_PENALTY, feedback: 'raw' }) },
    };
    const fit = () => trainHere(bench, spec, 'ndcg');
    const ours = work === 'als' ? fit : await listForAll(bench, await fit());
    return {
      ...labels,
      metric: 'ndcg',
      isFitTarget: work === 'als',
      ...fastest(await raceEach(bench, ours, [[module, work, given]])),
    };
  };
}

const spark = (work: string, algorithm: string, estimator: string, params = {}, own = params): Match => ({
  ...{ work, peer: 'Spark MLlib', target: 10, spec: { algorithm, params: own } },
  rivals: [
    [
      'mllib',
      algorithm.endsWith('kmeans') ? 'clusters' : 'supervised',
      { estimator, ...(!algorithm.endsWith('kmeans') && { params }) },
    ],
  ],
});

const scikit = (work: string, spec: Match['spec'], name: string, ...setUps: object[]): Match => ({
  ...{ work, peer: 'scikit-learn', target: 3, spec },
  rivals: setUps.map((given) => ['tabular', name, given]),
});

const implicit = (work: string) => ({ work, peer: 'implicit', target: 0.67 });

export const FITTING: Record<string, Row> = {
  'spark-svm': onFlights(5, spark('SVM, 600,000 flights', 'linear-svm', 'LinearSVC', { regParam: 1e-4 })),
  'spark-logistic': onFlights(
    5,
    spark('Logistic regression, the same', 'logistic-regression', 'LogisticRegression', { regParam: 1e-4 }),
  ),
  'spark-linear': onFlights(
    5,
    spark('Linear regression, the same', 'linear-regression', 'LinearRegression', { regParam: 1e-4 }),
  ),
  'spark-forest': onFlights(
    5,
    spark('Forest, 20 trees of depth 10, the same', 'random-forest', 'RandomForestClassifier', {
      ...FOREST,
      maxBins: 255,
    }),
  ),
  'spark-boosting': onFlights(
    5,
    spark(
      'Boosting, 20 trees of depth 5, the same',
      'gradient-boosting',
      'GBTClassifier',
      { maxIter: 20, maxDepth: 5, maxBins: 255 },
      { maxIter: 20, maxDepth: 5, numLeaves: 32, stepSize: 0.4, earlyStopping: false },
    ),
  ),
  'spark-mlp': onFlights(
    25,
    spark(
      'MLP, 32 hidden units, 120,000 flights without airports',
      'mlp',
      'MultilayerPerceptronClassifier',
      { layers: [32] },
      { hiddenLayers: [32] },
    ),
    [],
  ),
  'spark-als': onRatings(
    'movielens',
    { work: 'Implicit ALS, MovieLens', peer: 'Spark MLlib', target: 10 },
    'mllib',
    'als',
  ),
  'spark-kmeans': onCrimes(spark('k-means, k = 20, crimes', 'kmeans', 'KMeans', { k: 20 })),
  'spark-bisecting': onCrimes(
    spark('Bisecting k-means, k = 20, crimes', 'bisecting-kmeans', 'BisectingKMeans', { k: 20 }),
  ),

  svm: onFlights(1, scikit('SVM, 3 million flights', { algorithm: 'linear-svm' }, 'svm', {})),
  logistic: onFlights(
    1,
    scikit(
      'Logistic regression, the same',
      { algorithm: 'logistic-regression' },
      'logistic',
      { solver: 'lbfgs' },
      { solver: 'newton-cholesky' },
    ),
  ),
  forest: onFlights(
    1,
    scikit(
      'Forest, 20 trees of depth 10, the same',
      { algorithm: 'random-forest', params: FOREST },
      'forest',
      { trees: 20, depth: 10 },
    ),
  ),
  ...Object.fromEntries(
    [20, 69, 326].map((k) => [
      `kmeans-${k}`,
      onCrimes(
        scikit(
          `k-means, k = ${k}, one run, crimes`,
          { algorithm: 'kmeans', params: { k, restarts: 1 } },
          'kmeans',
          {},
        ),
      ),
    ]),
  ),
  boosting: onFlights(1, {
    work: 'Boosting, 100 trees of 31 leaves, 3 million flights',
    peer: BOOSTERS,
    target: 0.8,
    spec: BOOSTING,
    rivals: boostingRivals('tabular'),
  }),

  'als-movielens': onRatings('movielens', implicit('Implicit ALS, MovieLens'), 'factors', 'als'),
  'als-generated': onRatings(
    'generated',
    implicit('Implicit ALS, ten million generated ratings'),
    'factors',
    'als',
  ),
  'lists-movielens': onRatings('movielens', implicit('Top 10 for all users, MovieLens'), 'factors', 'lists'),
  'lists-generated': onRatings(
    'generated',
    implicit('Top 10 for 100,000 generated users'),
    'factors',
    'lists',
  ),
};
