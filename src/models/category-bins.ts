import { compareText } from '../base/text.js';
import type { ColumnReference } from '../contract/monitoring.js';
import { countCodes, type Column } from '../features/table.js';
import { labelOf, type Value } from '../features/values.js';
import { sum } from '../numeric/arrays.js';
import { sortPresent } from '../numeric/cells.js';
import { Random } from '../numeric/random.js';

const MOST_CATEGORIES = 30;
const MOST_GROUPS = 20;
/** Smaller bins would add more noise to the PSI than they could show change. */
const LEAST_BIN_ROWS = 20;
const LEAST_SINGLE_SHARE = 0.01;
/** Of all the grouped labels of one column, which the registry stores. */
const MOST_CHARACTERS = 200_000;

interface Level {
  label: string;
  count: number;
}

/** `counts` are those of `bins` and then `groups`, among `rows`. */
export type CategoryBins = Pick<ColumnReference, 'bins' | 'groups' | 'counts'> & { rows: Int32Array };

function countValues(column: Column, rows: Int32Array): Map<Value, number> {
  const counts = new Map<Value, number>();
  if (column.type === 'string') {
    const byCode = countCodes(column, rows);
    column.dictionary.forEach((value, code) => byCode[code] > 0 && counts.set(value, byCode[code]));
  } else {
    for (const value of sortPresent(column.values, rows)) counts.set(value, (counts.get(value) ?? 0) + 1);
  }
  return counts;
}

const rankLevels = (column: Column, rows: Int32Array): Level[] =>
  [...countValues(column, rows)]
    .map(([value, count]) => ({ label: labelOf(column.type, value), count }))
    .sort((a, b) => b.count - a.count || compareText(a.label, b.label));

/** Runs of levels with about equally many rows. */
function groupLevels(ranked: Level[]): string[][] {
  let characters = 0;
  const kept = ranked.filter(({ label }) => (characters += label.length) <= MOST_CHARACTERS);
  const total = sum(kept.map(({ count }) => count));
  const wanted = Math.min(MOST_GROUPS, Math.ceil(total / LEAST_BIN_ROWS));
  const groups = Array.from({ length: wanted }, (): string[] => []);
  let before = 0;
  for (const { label, count } of kept) {
    groups[Math.floor((before * wanted) / total)].push(label);
    before += count;
  }
  return groups.filter(({ length }) => length > 0);
}

/**
 * A few categories get a bin each. Of many, the common ones do, and the rare ones are grouped by frequency.
 *
 * Those bins are chosen on a random half of the rows and counted on the other. Counted on the same rows, levels that
 * were lucky would look too common, and new levels impossible, so ordinary traffic would look like drift.
 */
export function binCategories(column: Column, rows: Int32Array): CategoryBins {
  const all = rankLevels(column, rows);
  if (all.length <= MOST_CATEGORIES)
    return { bins: all.map(({ label }) => label), counts: all.map(({ count }) => count), rows };

  const shuffled = rows.slice();
  new Random(0).shuffle(shuffled);
  const half = rows.length >> 1;
  const [choosing, counting] = [shuffled.subarray(0, half), shuffled.subarray(half)];
  const ranked = rankLevels(column, choosing);
  const bins = ranked
    .slice(0, MOST_CATEGORIES)
    .filter(({ count }) => count >= Math.max(LEAST_BIN_ROWS, LEAST_SINGLE_SHARE * half))
    .map(({ label }) => label);
  const groups = groupLevels(ranked.slice(bins.length));
  const found = new Map(rankLevels(column, counting).map(({ label, count }) => [label, count]));
  const countOf = (label: string): number => found.get(label) ?? 0;
  const counts = [...bins.map(countOf), ...groups.map((group) => sum(group.map(countOf)))];
  return { bins, groups, counts, rows: counting };
}
