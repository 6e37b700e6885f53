import type { NumberColumn } from '../../../features/table.js';
import { gatherNumbers } from '../../../numeric/cells.js';
import type { Frame } from '../../load.js';
import { isNamedLikeAttribute, isNamedTime, mayCycle, mentionsTime } from './names.js';
import { sampleRows } from './sampling.js';

const SAMPLE_ROWS = 2000;
const LEAST_TIMES = 4;
const MOSTLY = 0.85;

/** The share of the steps from one row to the next that go the commoner way. It is high for each entity in turn too. */
function orderliness({ values }: NumberColumn, rows: Int32Array): number {
  const next = gatherNumbers(
    values,
    rows.map((row) => Math.min(row + 1, values.length - 1)),
  );
  const steps = gatherNumbers(values, rows).map((value, place) => next[place] - value);
  const [up, down] = [steps.filter((step) => step > 0).length, steps.filter((step) => step < 0).length];
  // A sample may miss every step of a sorted column with few values.
  return up + down === 0 ? 1 : Math.max(up, down) / (up + down);
}

/** The column that most likely says when each row was recorded: a date or time, or a number that is named so. */
export function findTimeColumn(frame: Frame, rows: Int32Array, target: string): NumberColumn | undefined {
  const sample = sampleRows(rows, SAMPLE_ROWS, 0);
  const columns = [...frame.columns, ...frame.unused.filter(({ isText }) => !isText)];
  const ranked = columns.flatMap((column) => {
    const { name, type } = column;
    const isTimestamp = type === 'timestamp';
    if (!isTimestamp && (type !== 'number' || !mentionsTime(name))) return [];
    if (name === target || isNamedLikeAttribute(name)) return [];
    const known = gatherNumbers(column.values, sample).filter((value) => !Number.isNaN(value));
    const distinct = new Set(known).size;
    if (known.length < MOSTLY * sample.length || distinct < LEAST_TIMES) return [];
    const isOrdered = orderliness(column, sample) >= MOSTLY;
    const isLikely = isTimestamp || isOrdered || (isNamedTime(name) && !mayCycle(name, known));
    if (!isLikely) return [];
    const isCoarse = !isTimestamp && mayCycle(name, known);
    const rank = 8 * Number(isTimestamp) + 4 * Number(!isCoarse) + 2 * Number(isOrdered);
    return [{ column, rank: rank + distinct / known.length }];
  });
  return ranked.sort((a, b) => b.rank - a.rank).at(0)?.column;
}
