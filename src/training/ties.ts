import { foldGroups, tiesAt, type Ties } from '../algorithms/tied-folds.js';
import { countBelow, sharedArray } from '../numeric/arrays.js';
import { widenNumbers } from '../numeric/cells.js';
import type { Random } from '../numeric/random.js';
import type { FitTarget } from '../features/encoders/contract.js';
import type { NumberColumn } from '../features/table.js';
import { groupsOf } from './groups.js';
import type { Frame } from './load.js';
import type { Plan } from './plan/plan.js';

/** The group and the time of each row of the frame, as far as the split has them. Undefined if rows are independent. */
export function tiesOf(plan: Plan, frame: Frame): Ties | undefined {
  const { split } = plan;
  const groups = groupsOf(plan, frame)?.ids;
  const by = split.kind === 'latest' ? split.by : plan.kind === 'recommendation' ? plan.time : undefined;
  if (by === undefined) return groups && { groups };
  const values = widenNumbers((frame.column(by) as NumberColumn).values);
  return { groups, times: values.map((time) => (Number.isNaN(time) ? -Infinity : time)) };
}

export const ENCODER_FOLDS = 5;
/** The earliest stretch has no past to be encoded from, so the stretches are short. */
const ENCODER_STRETCHES = 10;

/** The fold of each row of a frame whose rows are independent. */
export function randomEncoderFolds(rows: number, random: Random): Uint8Array {
  const foldOf = sharedArray(Uint8Array, rows);
  for (let row = 0; row < rows; row++) foldOf[row] = random.below(ENCODER_FOLDS);
  return foldOf;
}

export type EncoderFolds = Pick<FitTarget, 'folds' | 'foldOf' | 'isForward'>;

/**
 * The folds in which encoders that see the target cross-fit these rows of the frame: whole groups if there are any, and
 * else stretches of time. Undefined if the rows have too few times for that.
 */
export function tiedEncoderFolds(ties: Ties, rows: Int32Array, random: Random): EncoderFolds | undefined {
  const { groups, times = new Float64Array(0) } = tiesAt(ties, rows);
  const foldOf = sharedArray(Uint8Array, (ties.groups ?? ties.times ?? []).length);
  if (groups) {
    foldGroups(groups, ENCODER_FOLDS, random).forEach((fold, position) => (foldOf[rows[position]] = fold));
    return { folds: ENCODER_FOLDS, foldOf };
  }
  const ascending = times.slice().sort();
  times.forEach((time, position) => {
    foldOf[rows[position]] = Math.floor((ENCODER_STRETCHES * countBelow(ascending, time)) / rows.length);
  });
  const hasPast = rows.reduce((count, row) => count + Number(foldOf[row] > 0), 0) >= rows.length / 2;
  return hasPast ? { folds: ENCODER_STRETCHES, foldOf, isForward: true } : undefined;
}
