import type { Algorithm } from '../../algorithms/contract.js';
import { resolveParams, type Params } from '../../algorithms/index.js';
import type { Task } from '../../contract/common.js';
import type { TrainSpec } from '../../contract/spec.js';
import { ModelyardError } from '../../base/errors.js';
import { plural, quote, quoteList } from '../../base/text.js';
import { invalidSpec, type Contender, type SearchPlan } from './plan.js';

export const AUTO = 'auto';
const LARGE_ROWS = 50_000;

/** The default comes first. */
const METRICS: Record<Task, string[]> = {
  classification: ['auc', 'prAuc', 'accuracy', 'balancedAccuracy', 'f1', 'precision', 'recall', 'logLoss'],
  regression: ['r2', 'rmse', 'mae'],
  recommendation: ['ndcg', 'precision', 'recall', 'rmse', 'mae'],
  clustering: ['wssse', 'silhouette'],
};

function expandGrid(algorithm: Algorithm, base: Params, grid: Record<string, unknown[]>): Contender[] {
  const combinations = Object.entries(grid).reduce<Params[]>(
    (earlier, [name, values]) =>
      earlier.flatMap((rest) => values.map((value) => ({ ...rest, [name]: value }))),
    [{}],
  );
  try {
    return combinations.map((varied) => ({
      algorithm: algorithm.name,
      varied,
      params: resolveParams(algorithm, { ...base, ...varied }),
    }));
  } catch (error) {
    throw error instanceof ModelyardError
      ? invalidSpec('search.grid', `In search.grid: ${error.message}`)
      : error;
  }
}

function contendersFor(algorithm: Algorithm | undefined, { params = {}, search }: TrainSpec): Contender[] {
  const grid = search?.grid ?? {};
  if (algorithm) {
    if (Object.keys(grid).length === 0)
      throw invalidSpec('search.grid', 'search needs a grid, as in {"grid": {"regParam": [0.01, 0.1]}}.');
    return expandGrid(algorithm, params, grid);
  }
  if (Object.keys({ ...params, ...grid }).length > 0) {
    throw invalidSpec(
      'params',
      'auto chooses its own algorithms and settings, so it takes no params and no search.grid. Name an algorithm to tune it.',
    );
  }
  return [];
}

/** `algorithm` is undefined for `auto`. */
export function planSearch(
  algorithm: Algorithm | undefined,
  task: Task,
  spec: TrainSpec,
  rows: number,
): SearchPlan | undefined {
  if (algorithm && !spec.search) return undefined;
  const contenders = contendersFor(algorithm, spec);
  const ratesAll =
    algorithm?.kind === 'recommendation' &&
    contenders.every(({ params }) => algorithm.predictsRatings(params));
  const metrics = METRICS[task].filter(
    (metric) => task !== 'recommendation' || ratesAll || !['rmse', 'mae'].includes(metric),
  );
  const { metric = ratesAll ? 'rmse' : metrics[0], folds = rows < LARGE_ROWS ? 5 : 3 } = spec.search ?? {};
  if (!metrics.includes(metric))
    throw invalidSpec(
      'search.metric',
      `search.metric cannot be ${quote(metric)} here. Choose from ${quoteList(metrics)}.`,
    );
  if (task !== 'clustering' && spec.search && rows < 3 * folds) {
    throw new ModelyardError(
      'NOT_ENOUGH_DATA',
      `${spec.dataset} has ${plural(rows, 'row')}, and ${folds} folds need at least ${3 * folds}. Lower search.folds, or add rows.`,
    );
  }
  return { contenders, folds, metric };
}
