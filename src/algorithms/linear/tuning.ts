import { sum } from '../../numeric/arrays.js';
import type { FitContext, LabelledTable } from '../contract.js';
import { slotOffsets } from '../columns.js';
import { planHoldouts } from '../holdout.js';
import { isLearned } from '../tied-folds.js';
import { minimise } from '../optimiser.js';
import type { Loss } from './loss.js';
import type { LinearProblem } from './problem.js';

// Chooses a penalty by cross-validation. All folds walk together from a strong penalty to a weak one, each starting
// from its last minimum (Friedman et al., 2010), until the held-out loss has clearly turned upwards.

const FOLDS = 5;
const LEAST_ROWS = 2 * FOLDS;
/** With more rows than both of these ask for, the penalty hardly matters. */
const [SMALL_ROWS, ROWS_PER_SLOT] = [500, 30];
/** A large table fits only as many of the folds as have this many cells together, and at least one. */
const MOST_CELLS = 2_000_000;
const STRONGEST = 10;
/** The walk ends after so many penalties running whose loss is this many times the best. */
const [PATIENCE, CLEARLY_WORSE] = [2, 1.005];
/** Enough to rank the penalties. */
const ROUGHLY = { maxIter: 50, tol: 1e-4 };

export function isSmallOrWide({ rows, layout }: Pick<LabelledTable, 'rows' | 'layout'>): boolean {
  return (
    rows >= LEAST_ROWS && rows < Math.max(SMALL_ROWS, ROWS_PER_SLOT * slotOffsets(layout)[layout.length])
  );
}

/** Descending by half powers of ten, through 1 / rows, to 10^`lastPower` / rows. */
export function penaltyPath(rows: number, lastPower: number): number[] {
  const path = [];
  for (let power = lastPower; 10 ** power / rows <= STRONGEST; power += 0.5) path.unshift(10 ** power / rows);
  return path;
}

/** Each fold's row weights, for fitting and for judging. An oversampled row's copies share a fold. */
function foldWeights(table: LabelledTable, count: number, seed: number) {
  const lastCopy = new Map(Array.from(table.sourceRows, (source, row) => [source, row]));
  const side = (isOnIt: (row: number) => boolean): Float32Array =>
    table.weights.map((weight, row) => (isOnIt(lastCopy.get(table.sourceRows[row]) as number) ? weight : 0));
  return planHoldouts(table, FOLDS, count, seed)
    .map((holdout) => ({
      fitted: side((row) => isLearned(holdout, row)),
      held: side((row) => holdout.foldOf[row] === holdout.fold),
    }))
    .filter(({ fitted, held }) => sum(fitted) > 0 && sum(held) > 0);
}

interface Tuning {
  loss: Loss;
  /** Descending. */
  penalties: number[];
  intercepts: number[];
}

/** The penalty with the least held-out loss. */
export async function choosePenalty(
  whole: LinearProblem,
  table: LabelledTable,
  { loss, penalties, intercepts }: Tuning,
  context: FitContext,
): Promise<number> {
  const cells = table.rows * table.layout.length * whole.outputs;
  const folds = foldWeights(
    table,
    Math.max(1, Math.min(FOLDS, Math.floor(MOST_CELLS / cells))),
    context.seed,
  );
  const points = folds.map(() => whole.start(intercepts));
  let [previous, worse] = [whole, 0];
  let best = { penalty: penalties[penalties.length - 1], loss: Infinity };
  for (const [step, penalty] of penalties.entries()) {
    const problem = whole.withPenalty(penalty);
    let heldLoss = 0;
    for (const [fold, { fitted, held }] of folds.entries()) {
      const start = problem.carryOver(points[fold], previous);
      const { point } = await problem.withWeights(fitted, () =>
        minimise(problem.objective(loss), start, { ...ROUGHLY, ...problem.constraints }),
      );
      heldLoss += sum(held) * (await problem.withWeights(held, () => problem.lossAt(loss, point)));
      points[fold] = point;
    }
    if (heldLoss <= best.loss) best = { penalty, loss: heldLoss };
    worse = heldLoss > CLEARLY_WORSE * best.loss ? worse + 1 : 0;
    if (worse === PATIENCE) break;
    previous = problem;
    context.report(step / penalties.length / 2);
  }
  return best.penalty;
}

/** A classifier's default. Its path ends soon after 1 / rows, since classes that can be separated always ask for less. */
export async function classifierPenalty(
  problem: LinearProblem,
  table: LabelledTable,
  tuning: Omit<Tuning, 'penalties'>,
  context: FitContext,
): Promise<number> {
  if (!isSmallOrWide(table)) return 1 / table.rows;
  return choosePenalty(problem, table, { ...tuning, penalties: penaltyPath(table.rows, -1) }, context);
}
