import { gather, keepRows, selectRank } from '../../numeric/arrays.js';
import type { Events, Numbering } from './interactions.js';

/** "Recent" is counted in rows and not in days, so that it means the same for any unit of time and any pace. */
const RECENT_SHARE = 0.1;

/** Each item's share of the latest tenth of the rows. Undefined if no row has a time. */
export function recentShares(
  { items: { codes }, times }: Events,
  rows: Int32Array,
  items: Numbering,
): Float32Array | undefined {
  if (!times) return undefined;
  const timed = keepRows(rows, (row) => !Number.isNaN(times[row]));
  if (timed.length === 0) return undefined;
  const from = selectRank(gather(times, timed), Math.floor(timed.length * (1 - RECENT_SHARE)));
  const recent = keepRows(timed, (row) => times[row] >= from);
  const counts = new Int32Array(items.ids.length);
  for (const row of recent) counts[items.numbers[codes[row]]]++;
  return Float32Array.from(counts, (count) => count / recent.length);
}
