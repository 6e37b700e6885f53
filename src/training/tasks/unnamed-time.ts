import { quote } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import { valueAt, type NumberColumn, type TextColumn } from '../../features/table.js';
import type { Frame } from '../load.js';
import type { RecommendationPlan } from '../plan/plan.js';
import type { Events } from './interactions.js';

/** Whether some id has two values. A day of signing up has one for each user, and a release date one for each item. */
function variesWithin(column: NumberColumn, { codes, dictionary }: TextColumn): boolean {
  const first = new Float64Array(dictionary.length).fill(NaN);
  for (let row = 0; row < column.values.length; row++) {
    const value = valueAt(column, row) as number;
    if (codes[row] < 0 || Number.isNaN(value)) continue;
    if (Number.isNaN(first[codes[row]])) first[codes[row]] = value;
    else if (first[codes[row]] !== value) return true;
  }
  return false;
}

/** Asks about a column that seems to say when each row happened, if the spec does not use it. */
export function askAboutTime(
  { split }: RecommendationPlan,
  frame: Frame,
  { users, items }: Events,
): Warning[] {
  const name = frame.unused.find(
    (column) => variesWithin(column, users) && variesWithin(column, items),
  )?.name;
  if (name === undefined) return [];
  const effect =
    split.kind === 'hash'
      ? 'the test rows are mixed in time with the training rows, and recommenders usually score far lower on later rows'
      : 'old rows count as much as recent ones';
  const message = `${quote(name)} seems to say when each row happened, but the spec does not name it. So ${effect}. Set time to ${quote(name)}.`;
  return [{ code: 'TEMPORAL_LEAKAGE', message, column: name, remedy: { time: name } }];
}
