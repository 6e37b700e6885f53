import type { Feedback } from '../../algorithms/contract.js';
import { detectFeedback } from '../../algorithms/likings.js';
import { plural, quote } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import { gather, keepRows } from '../../numeric/arrays.js';
import { buildInteractions, pairsOfRows, type Events } from './interactions.js';

/** People seldom change a rating. If more of the rows than this share differ from their pair's mean, they are amounts. */
const MOST_REVISED_SHARE = 0.2;
const MOST_CHECKED_ROWS = 1_000_000;

/** Whether the rating column holds opinions, or amounts such as plays and quantities. Undefined if there is none. */
export function feedbackOf(events: Events, rows: Int32Array): Feedback | undefined {
  const { ratings } = events;
  if (!ratings) return undefined;
  if (detectFeedback(gather(ratings, rows)) === 'counts') return 'counts';
  // Quantities of one to five look like stars.
  const checked = rows.subarray(0, MOST_CHECKED_ROWS);
  const numbered = buildInteractions(events, checked, false, 'ratings');
  const { byUser } = numbered.interactions;
  const revised = pairsOfRows(events, checked, numbered, byUser).filter(
    (pair, position) => byUser.values[pair] !== Math.fround(ratings[checked[position]]),
  );
  return revised.length > MOST_REVISED_SHARE * checked.length ? 'counts' : 'ratings';
}

/** A negative amount is a return or a correction. It is no purchase, and no dislike either. */
export function dropReturns(
  amounts: Float64Array,
  column: string,
  rows: Int32Array,
  warnings: Warning[],
): Int32Array {
  const kept = keepRows(rows, (row) => amounts[row] >= 0);
  if (kept.length === rows.length) return rows;
  const message = `Left out ${plural(rows.length - kept.length, 'row')} with a negative ${quote(column)}, taking them for returns.`;
  warnings.push({ code: 'ROWS_DROPPED', message, column });
  return kept;
}
