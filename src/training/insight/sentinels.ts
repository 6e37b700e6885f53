import { plural, quote } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import type { TrainSpec } from '../../contract/spec.js';
import { rangeOf } from '../../features/summary.js';
import type { NumberColumn } from '../../features/table.js';
import { gapOf } from '../../numeric/cells.js';
import { blanking } from './remedies.js';

/** −99, 999, −9999.9, 99999 and the like, and the ends of 16-bit and 32-bit integers. */
const USUAL_CODE = /^-?(9{2,}[78]?(\.9+)?|3276[78]|65535|214748364[78])$/;
/** Any other value must recur, and stand this many widths of the other values away from them. */
const [LEAST_REPEATS, UNUSUAL_DISTANCE] = [3, 3];
/** With fewer other values, the column may simply have a few levels that lie far apart. */
const LEAST_OTHER_VALUES = 5;
/** Enough to clear most columns. */
const FIRST_ROWS = 500;

/** The rows that hold `value`, and the range and variety of the others. */
function countAround({ values }: NumberColumn, rows: Int32Array, value: number) {
  const gap = gapOf(values);
  const others = new Set<number>();
  let [count, least, greatest] = [0, Infinity, -Infinity];
  for (let position = 0; position < rows.length; position++) {
    const own = values[rows[position]];
    if (own === value) count++;
    if (own === value || own === gap || own !== own) continue;
    if (own < least) least = own;
    if (own > greatest) greatest = own;
    if (others.size < LEAST_OTHER_VALUES) others.add(own);
  }
  return { count, least, greatest, isVaried: others.size === LEAST_OTHER_VALUES };
}

interface Context {
  spec: TrainSpec;
  /** The columns that are features as they stand. */
  features: readonly string[];
  columnNames: readonly string[];
}

function sentinelWarning(
  column: NumberColumn,
  rows: Int32Array,
  value: number,
  { spec, features, columnNames }: Context,
): Warning | undefined {
  const isUsual = USUAL_CODE.test(String(value));
  if (!isUsual && (value === 0 || !Number.isInteger(value))) return undefined;
  const distanceFrom = ({ least, greatest }: { least: number; greatest: number }): number =>
    Math.max(least - value, value - greatest) / (greatest - least);
  // More rows can only bring the other values nearer.
  if (!isUsual && distanceFrom(countAround(column, rows.subarray(0, FIRST_ROWS), value)) <= UNUSUAL_DISTANCE)
    return undefined;
  const { count, least, greatest, isVaried } = countAround(column, rows, value);
  const distance = distanceFrom({ least, greatest });
  // A negative code among values that are never negative stands out however wide they are.
  const isLoneNegative = value < 0 && least >= 0 && count >= LEAST_REPEATS;
  const standsOut = isUsual
    ? distance > 1 || isLoneNegative
    : count >= LEAST_REPEATS && distance > UNUSUAL_DISTANCE;
  if (!isVaried || !standsOut) return undefined;
  const isFeature = features.includes(column.name);
  // An expression that names the value has dealt with it.
  if (!isFeature && Object.values(spec.derive ?? {}).some((text) => text.includes(String(value))))
    return undefined;
  const message = `The column ${quote(column.name)} is ${value} in ${plural(count, 'row')}, and otherwise from ${least} to ${greatest}. It was taken as a number. If it stands for a missing value, ${isFeature ? 'derive a column without it, or ' : ''}upload the table with the option nulls set to ${value}, and train again.`;
  const warning = { code: 'SENTINEL_VALUE', column: column.name, message } as const;
  // In the target it distorts the metrics too.
  if (column.name === spec.target) return { ...warning, severity: 'question' };
  return isFeature ? { ...warning, remedy: blanking(spec, column.name, value, columnNames) } : warning;
}

/** Warns of each column whose least or greatest value looks like a code for a missing value. */
export function findSentinels(
  columns: readonly NumberColumn[],
  rows: Int32Array,
  context: Context,
): Warning[] {
  return columns.flatMap((column) =>
    (rangeOf(column, rows) ?? []).flatMap((extreme) => sentinelWarning(column, rows, extreme, context) ?? []),
  );
}
