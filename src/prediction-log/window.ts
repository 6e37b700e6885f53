import type { TimeWindow } from '../contract/monitoring.js';
import { ModelyardError } from '../base/errors.js';
import { quote } from '../base/text.js';
import { DAY, parseTime } from '../base/time.js';
import { MINUTE } from './tally.js';

const UNITS: Record<string, number> = { m: MINUTE, h: 60 * MINUTE, d: DAY };

/** Milliseconds since 1970, both included. */
export interface Span {
  since: number;
  until: number;
}

const invalid = (field: string, message: string) => new ModelyardError('INVALID_REQUEST', message, { field });

function timeOf(text: string, field: string): number {
  // An unescaped + in a query string arrives as a space.
  const time = parseTime(text.trim().replace(/(?<=:\d\d(\.\d+)?) (?=\d\d:?\d\d$)/, '+'));
  if (Number.isFinite(time)) return time;
  throw invalid(field, `${field} is ${quote(text)}. Give a time such as "2025-01-31T08:15:00Z".`);
}

export function spanOf({ window, since, until }: TimeWindow, usualLength: number): Span {
  if (window !== undefined && since !== undefined) throw invalid('window', 'Give window or since, not both.');
  // Under load, ids run a little ahead of the clock.
  const end = until === undefined ? Date.now() + 1000 : timeOf(until, 'until');
  const length = window === undefined ? usualLength : parseInt(window) * UNITS[window.slice(-1)];
  const start = since === undefined ? Math.max(0, end - length) : timeOf(since, 'since');
  if (start > end) throw invalid('since', 'The window ends before it starts. Check since and until.');
  return { since: start, until: end };
}
