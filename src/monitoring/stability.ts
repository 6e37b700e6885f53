import type { ColumnDrift, ColumnReference } from '../contract/monitoring.js';
import { sum } from '../numeric/arrays.js';

const LEAST_ROWS = 30;
/** The usual mark of a large shift. */
const LARGE_PSI = 0.2;
/** The normal quantile for one in 100,000, since a model has many columns and is checked many times. */
const Z_RARE = 4.265;
/** A bin with less than this share of the training rows is part of the column's tail. */
const TAIL_SHARE = 0.05;
const MOST_SCARCE_ROWS = 4;

/** Whether chance explains the gap: G = 2·Σ count · ln(count / expected) against χ², by Wilson and Hilferty's quantile. */
function couldBeChance(sides: number[][]): boolean {
  const sizes = sides.map(sum);
  const totals = sides[0].map((count, bin) => count + sides[1][bin]);
  const terms = sides.flatMap((counts, side) =>
    counts.map((count, bin) => count && count * Math.log((count * sum(sizes)) / (totals[bin] * sizes[side]))),
  );
  const freedom = Math.max(1, totals.filter(Boolean).length - 1);
  return 2 * sum(terms) <= freedom * (1 - 2 / (9 * freedom) + Z_RARE * Math.sqrt(2 / (9 * freedom))) ** 3;
}

/** PSI = Σ (live − training) · ln(live / training), over the bins' shares. A bin that one side lacks gets half a row there. */
export function stability(training: number[], live: number[]): { psi: number; drifted: boolean } {
  const [trained, served] = [sum(training), sum(live)];
  const terms = training.map((count, bin) => {
    const [expected, found] = [count / trained || 0, live[bin] / served];
    if (expected === found) return 0;
    // Half a row must not be more than the other side's share, or an empty bin would look full.
    const ratio = (found || Math.min(0.5 / served, expected)) / (expected || Math.min(0.5 / trained, found));
    return (found - expected) * Math.log(ratio);
  });
  const psi = sum(terms);
  return { psi, drifted: served >= LEAST_ROWS && psi >= LARGE_PSI && !couldBeChance([training, live]) };
}

/**
 * Where training saw some categories only once, ordinary traffic brings ones that it never saw. So the scarce
 * categories are pooled with the unseen ones. Grouped bins need no such help, since they were counted on other rows.
 */
function poolScarce({ kind, bins, groups, counts }: ColumnReference, side: number[]): number[] {
  if (kind !== 'categories' || groups || !counts.slice(0, bins.length).includes(1)) return side;
  const pooled = [...side];
  for (const bin of bins.keys()) {
    if (counts[bin] > MOST_SCARCE_ROWS) continue;
    pooled[bins.length] += pooled[bin];
    pooled[bin] = 0;
  }
  return pooled;
}

/** The bins of the tail, if it is the lesser part of the column. */
function tailOf({ kind, groups, counts }: ColumnReference, training: number[]): number[] {
  // Where the commonest of many categories were chosen and counted on the same rows, their counts are too high.
  if (kind === 'categories' && !groups && counts[counts.length - 2] > 0) return [];
  const present = training.slice(0, -1);
  const total = sum(present);
  const tail = [...present.keys()].filter((bin) => present[bin] < TAIL_SHARE * total);
  const rows = sum(tail.map((bin) => present[bin]));
  return rows >= LEAST_ROWS && rows <= total / 2 ? tail : [];
}

/**
 * Compares live counts with a reference. The tail is also compared by itself: where 98% of the rows are zero, no
 * change in the others can move the whole column's PSI far. Of a calendar part, only missing values count.
 */
export function judgeColumn(
  reference: ColumnReference,
  live: number[],
  isCalendar: boolean,
): Pick<ColumnDrift, 'psi' | 'tailPsi' | 'drifted'> {
  if (isCalendar) {
    const presence = (counts: number[]): number[] => [sum(counts.slice(0, -1)), counts[counts.length - 1]];
    return { ...stability(presence(reference.counts), presence(live)), tailPsi: null };
  }
  const sides = [reference.counts, live].map((side) => poolScarce(reference, side));
  const whole = stability(reference.counts, live);
  const drifted = whole.drifted && stability(sides[0], sides[1]).drifted;
  const bins = tailOf(reference, sides[0]);
  const [trained, served] = sides.map((counts) => bins.map((bin) => counts[bin]));
  const tail = sum(served) >= LEAST_ROWS ? stability(trained, served) : undefined;
  return { psi: whole.psi, tailPsi: tail?.psi ?? null, drifted: drifted || tail?.drifted === true };
}
