import { tiesAt } from '../../algorithms/tied-folds.js';
import type { Importance } from '../../contract/models.js';
import { layoutOf, outputsOf } from '../../features/encoders/index.js';
import { binOf, LEAST_INTERVAL_ROWS, type IntervalData } from '../../models/interval.js';
import { gather, indices, keepRows } from '../../numeric/arrays.js';
import { encodeRows } from '../../numeric/encoding.js';
import { Random } from '../../numeric/random.js';
import type { Parts } from '../split.js';
import type { Learned, Learner, Target } from '../tasks/learner.js';
import { tabulateQuantiles } from './quantiles.js';
import { crossFitSpread, type BinnedColumn } from './spread.js';

// Calibrates a regression's intervals, from predictions of rows that their model was not fitted on.

/** These fix the coverage of a 90% interval to a third of a point (one standard error). */
const MOST_ROWS = 8000;
/** Of a wider table, the outputs of the most important columns are looked at. */
const MOST_OUTPUTS = 96;
const MOST_LEVELS = 64;
const EDGE_SAMPLE = 400;
/** Evenly spaced in log-odds, so the tails, where spreads differ most, have narrow bins. */
const EDGE_SHARES = Array.from({ length: 21 }, (_, edge) => 1 / (1 + Math.exp(4 - 0.4 * edge)));
const RANDOM_STREAM = 161;

export interface Fits {
  /** Fitted on the training rows alone. */
  tested: Learned;
  /** The one that will serve: the same, or its refit. */
  final: Learned;
  parts: Parts;
  target: Target;
  importance: Importance;
}

/** Rows of the frame, each with a prediction from a model that was not fitted on it. The test rows come first. */
interface HeldRows {
  rows: Int32Array;
  predictions: Float64Array;
  testCount: number;
}

async function holdRows(learner: Learner, { tested, parts, target }: Fits): Promise<HeldRows> {
  const { split, spec } = learner.plan;
  const random = new Random(spec.seed, RANDOM_STREAM);
  const counts = (row: number): boolean => target.weights?.[row] !== 0;
  const test = random.sample(keepRows(parts.test, counts), MOST_ROWS).slice();
  const scores = test.length > 0 ? await learner.score(tested, test) : [];
  // A test of later rows, or of another dataset, says what new rows are like, and random folds would flatter that.
  const isTestEnough = split.kind !== 'hash' && test.length >= LEAST_INTERVAL_ROWS;
  const { folds = [], blended = [] } = (!isTestEnough && tested.contest) || {};
  const folded = folds.flatMap((fold) => Array.from(fold));
  const usable = keepRows(indices(folded.length), (position) => counts(folded[position]));
  const taken = Array.from(random.sample(usable, MOST_ROWS - test.length));
  return {
    rows: Int32Array.from([...test, ...taken.map((position) => folded[position])]),
    predictions: Float64Array.from([...scores, ...taken.map((position) => blended[position])]),
    testCount: test.length,
  };
}

function edgesOf(values: Float64Array): number[] {
  const stride = Math.ceil(values.length / EDGE_SAMPLE);
  const sample = new Float64Array(Math.floor(values.length / stride)).map((_, at) => values[at * stride]);
  const sorted = sample.filter(Number.isFinite).sort();
  if (sorted.length === 0) return [];
  return [...new Set(EDGE_SHARES.map((share) => sorted[Math.floor(share * sorted.length)]))];
}

function binValues(values: Float64Array, codes = 0): BinnedColumn & { edges: number[] } {
  const edges = codes > 0 ? Array.from(indices(Math.min(codes - 1, MOST_LEVELS))) : edgesOf(values);
  const bins = new Uint8Array(values.length);
  for (let row = 0; row < values.length; row++) bins[row] = binOf(edges, values[row]);
  return { edges, bins, binCount: edges.length + 2 };
}

/** The held rows as the serving pipeline encodes them, but cross-fitted where it has seen their targets. */
function binOutputs({ rows, testCount }: HeldRows, { tested, final, importance }: Fits) {
  const { features } = final.pipeline;
  const layout = layoutOf(features);
  const importanceOf = new Map(importance.map(({ column, importance }) => [column, importance]));
  const unseen = final === tested ? testCount : 0;
  const values = new Float64Array(rows.length);
  return outputsOf(features)
    .map(({ source }, output) => ({ output, importance: importanceOf.get(source) ?? 0 }))
    .sort((a, b) => b.importance - a.importance)
    .slice(0, MOST_OUTPUTS)
    .map(({ output }) => {
      encodeRows(final.bound[output], rows.subarray(0, unseen), values);
      encodeRows(final.training[output], rows.subarray(unseen), values.subarray(unseen));
      return { output, ...binValues(values, layout[output]) };
    });
}

/** Seven digits are more than the rows can tell, and keep the artifact's header short. */
const rounded = (value: number): number => Number(value.toPrecision(7));

/** Undefined for a classifier, and where too few rows were held out. */
export async function calibrateInterval(learner: Learner, fits: Fits): Promise<IntervalData | undefined> {
  const { numbers, weights } = fits.target;
  if (fits.final.model.task !== 'regression' || !numbers) return undefined;
  const held = await holdRows(learner, fits);
  const { rows, predictions, testCount } = held;
  if (rows.length < LEAST_INTERVAL_ROWS) return undefined;
  const isNeverNegative = [fits.parts.train, fits.parts.test].every((part) =>
    part.every((row) => numbers[row] >= 0),
  );
  // The contest's scores lack the floor that the ensemble puts under its predictions.
  if (isNeverNegative)
    predictions.set(
      predictions.subarray(testCount).map((value) => Math.max(0, value)),
      testCount,
    );

  const residuals = predictions.map((prediction, at) => numbers[rows[at]] - prediction);
  const columns = [{ output: undefined, ...binValues(predictions) }, ...binOutputs(held, fits)];
  const groups = learner.ties && tiesAt(learner.ties, rows).groups;
  const { spreads, logFactors } = crossFitSpread(columns, residuals.map(Math.abs), groups);
  const scores = residuals.map((residual, at) => residual / spreads[at]);
  const quantiles = tabulateQuantiles(scores, weights && gather(weights, rows)).map(rounded);
  if (quantiles.length < LEAST_INTERVAL_ROWS || !quantiles.every(Number.isFinite)) return undefined;
  const terms = [...logFactors].map(([column, logs]) => {
    const { output, edges } = columns[column];
    return { output, edges, factors: Array.from(logs, (log) => rounded(Math.exp(log))) };
  });
  return { rows: rows.length, terms, quantiles, floor: isNeverNegative ? 0 : undefined };
}
