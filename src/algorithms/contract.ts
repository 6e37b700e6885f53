import type { Static, TObject } from '@sinclair/typebox';
import type { BoundFeature } from '../numeric/encoding.js';
import type { Lease } from '../kernels/arena.js';
import type { Kernels } from '../kernels/index.js';
import type { ShardRunner } from './shards.js';
import type { State } from './state.js';
import type { Holdout, Ties } from './tied-folds.js';

/** For each feature, its number of category codes, or 0 if it is numeric. */
export type Layout = readonly number[];

/** Training rows, all in shared memory. `scanFeature` reads them, into whatever form an algorithm's kernels want. */
export interface FeatureTable {
  rows: number;
  layout: Layout;
  features: readonly BoundFeature[];
  /** Where each row stands in the features' columns. */
  sourceRows: Int32Array;
}

export interface LabelledTable extends FeatureTable {
  /** 0 for regression. */
  classes: number;
  /** Class indices, or the numbers to predict. */
  targets: Float64Array;
  /** A row of weight 2 counts as two copies of it, and one of weight 0 as absent. */
  weights: Float32Array;
  /** For each feature: 1 or −1 if the prediction may only rise or only fall with it, and else 0. Of two classes, it is the second's. */
  monotone?: Int8Array;
  /** For an algorithm that `stopsOnValidation`: the rows of this fold are not learned from, and only say when to stop. */
  validation?: Holdout;
  /** The groups and times that any rows held out from the table must respect. */
  ties?: Ties;
}

/** Which items each user has, or the reverse, as compressed rows. */
export interface SparseRows {
  starts: Int32Array;
  partners: Int32Array;
  values: Float32Array;
  /** How much each pair counts, such as less for an old one. Without them, every pair counts 1. */
  weights?: Float32Array;
}

/** What a rating column holds. `raw` values are taken for likings as they are. */
export type Feedback = 'ratings' | 'counts' | 'raw';

/** Both sides hold the same pairs, and so both have `weights` or neither has. */
export interface Interactions {
  byUser: SparseRows;
  byItem: SparseRows;
  /** False when the table has no rating column, and so every value is a count of rows. */
  rated: boolean;
  /** What the ratings looked like before repeats were merged. */
  feedback?: Feedback;
}

export interface FitContext extends ShardRunner {
  seed: number;
  /** Released when the fit ends, so the state must not point into it. */
  memory: Lease;
  kernels: Kernels;
  report(fraction: number, loss?: number): void;
}

export interface Fit<Params> {
  state: State;
  /** The parameters as used, with the defaults that depend on the data filled in. */
  params: Params;
  converged: boolean;
  /** How many rounds were kept, if the table's validation rows decided that. */
  rounds?: number;
}

/** Writes class probabilities, or the one predicted number, for an encoded row. */
export type Scorer = (row: Float64Array, out: Float64Array) => void;

/** A block of encoded rows: an array of `BLOCK_ROWS` cells for each feature. Cells past its rows may hold anything. */
export type Columns = readonly Float64Array[];

/** Scores many rows at once. `out` gets one row's scores after another. */
export interface BlockScorer {
  /** Gives exactly what the model's `Scorer` gives. */
  score(columns: Columns, rows: number, out: Float64Array): void;
  /**
   * Scores the rows of the last `score` again, whose arrays must be as they were and whose scores finite. `columns`
   * differs from them only in the `changed` features. The last digits may differ from `score`'s.
   */
  rescore(changed: readonly number[], columns: Columns, out: Float64Array): void;
}

/** Splits a model's outputs among the features. There is one for regression or two classes (the second's), else one for each class. */
export interface Explainer {
  /** What a classifier's outputs are. */
  scale: 'margin' | 'probability';
  /** Each output, before any feature is known. */
  bases: Float64Array;
  /** Adds to `out` each feature's part of Σ mix · (output − base), for an encoded row. */
  attribute(row: Float64Array, mix: Float64Array, out: Float64Array): void;
}

export interface Clusterer {
  /** Row-major, with a slot for each code of a category. */
  centres: Float64Array;
  count: number;
  /** Writes the cluster and the squared distance to its centre. */
  assign: Scorer;
  /** Adds each feature's part of that squared distance, where it is not the squared difference from the centre. */
  attribute?: Scorer;
}

/** Best first. */
export interface ItemList {
  items: number[];
  scores: number[];
}

export interface HistoryEntry {
  item: number;
  /** Without one, a typical liking. */
  rating?: number;
  /** As in `SparseRows.weights`. Without one, 1. */
  weight?: number;
  /** How many rows it stands for. Without one, 1. */
  count?: number;
}

/** An unknown user or item is −1. */
export type Rater = (user: number, item: number) => number;

/**
 * Its lists leave out the items in `skipped`, and those with a 1 in `barred`. `UserState` is whatever the algorithm
 * makes of a history: callers only pass it from `foldIn` to the methods that take a user.
 */
export interface Ranker<UserState extends object = object> {
  /** Present exactly if the algorithm's `predictsRatings` holds for the parameters of the fit. */
  rate?: Rater;
  rank(
    user: number | UserState,
    count: number,
    skipped: readonly ArrayLike<number>[],
    barred?: Uint8Array,
  ): ItemList;
  /** Adds `weight` times the user's score for each item to `out`. No item is left out, not even the user's own. */
  addScores(user: number | UserState, weight: number, out: Float32Array): void;
  /** The user's items that add most to their score for `item`, with what each adds. Only those that add above 0. */
  because?(user: number | UserState, item: number, count: number): ItemList;
  /** Undefined if the history gives nothing to go on. */
  foldIn(history: readonly HistoryEntry[]): UserState | undefined;
  /** Never the item itself. */
  similar(item: number, count: number, skipped: readonly ArrayLike<number>[], barred?: Uint8Array): ItemList;
}

interface Declaration<Schema extends TObject> {
  name: string;
  description: string;
  /** Each parameter, once, with its range, description and default. An optional one has a default from the data. */
  params: Schema;
}

/** All that serving needs of a supervised model. A kind of model that only an importer makes has no more. */
export interface SupervisedLoader {
  kind: 'supervised';
  name: string;
  /** Its state is `coefficients`, as `loadLinear` reads them. */
  isLinear?: boolean;
  /** Explaining a row costs far more than scoring it. */
  isSlowToExplain?: boolean;
  load(state: State, layout: Layout, classes: number): Scorer;
  /** `memory` is of the scoring arena. Without this, a block is scored row by row. */
  loadBlocks?(state: State, layout: Layout, classes: number, memory: Lease): BlockScorer;
  explain(state: State, layout: Layout, classes: number): Explainer;
}

/** What is known of a target. Before its rows are read, a derived target has no known range. */
export interface TargetSummary {
  task: 'classification' | 'regression';
  least?: number;
  most?: number;
}

export interface SupervisedAlgorithm<Schema extends TObject = TObject>
  extends SupervisedLoader, Declaration<Schema> {
  tasks: readonly ('classification' | 'regression')[];
  /** It takes NaN for a missing number, so gaps are filled only if the spec says how. */
  learnsGaps?: boolean;
  stopsOnValidation?: boolean;
  /** Its predictions keep to the table's `monotone` for every input, in regression and with two classes. */
  honoursMonotone?: boolean;
  /** Why the parameters cannot work with such a target, if they cannot. */
  objection?(params: Static<Schema>, target: TargetSummary): string | undefined;
  fit(table: LabelledTable, params: Static<Schema>, context: FitContext): Promise<Fit<Static<Schema>>>;
}

export interface ClusteringAlgorithm<Schema extends TObject = TObject> extends Declaration<Schema> {
  kind: 'clustering';
  /** Its table is always a longitude and then a latitude, in degrees. */
  needsPlaces?: boolean;
  fit(table: FeatureTable, params: Static<Schema>, context: FitContext): Promise<Fit<Static<Schema>>>;
  load(state: State, layout: Layout): Clusterer;
  /** `memory` is of the scoring arena. Without a scorer from this, a block is assigned row by row. */
  loadBlocks?(state: State, layout: Layout, memory: Lease): BlockScorer | undefined;
}

/** All that serving needs of a recommender. */
export interface RecommenderLoader {
  kind: 'recommendation';
  name: string;
  load(state: State, size: { users: number; items: number }, memory: Lease, kernels: Kernels): Ranker;
}

export interface RecommenderAlgorithm<Schema extends TObject = TObject>
  extends RecommenderLoader, Declaration<Schema> {
  /** Why the parameters cannot work together, if they cannot. */
  objection(params: Static<Schema>, rated: boolean): string | undefined;
  /** Whether its scores are ratings. If not, they only order the items, and a value above 0 shows a liking. */
  predictsRatings(params: Static<Schema>): boolean;
  /** What to try when its lists are no better than the most popular items. */
  remedy(params: Static<Schema>): string;
  /** Whether a pair's repeated rows add up, as counts do, or are averaged. Ratings on a scale always are. */
  sumsRepeats(params: Static<Schema>): boolean;
  fit(data: Interactions, params: Static<Schema>, context: FitContext): Promise<Fit<Static<Schema>>>;
}

export type Algorithm = SupervisedAlgorithm | ClusteringAlgorithm | RecommenderAlgorithm;

export type LoadableAlgorithm = Algorithm | SupervisedLoader | RecommenderLoader;
