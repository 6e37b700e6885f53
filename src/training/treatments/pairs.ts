import type { Column } from '../../features/table.js';
import { levelsOf, type Sample } from './sample.js';
import { groupBy, groupEffect, lessGroupMeans } from './statistics.js';

const MOST_COLUMNS = 12;
/** With fewer levels in each, a tree finds the pair by itself. */
const LEAST_LEVELS = { larger: 24, smaller: 2 };
const LEAST_EVIDENCE = 3;
const SMOOTHING = 10;
/** A pair's levels are held in memory, so a large table gets fewer pairs. */
const [MOST_PAIRS, MOST_PAIR_CELLS] = [12, 4_000_000];

/** The pairs of categories whose combinations tell more of the target than the categories do one by one, best first. */
export function findPairs(
  categories: readonly Column[],
  sample: Sample,
  tableRows: number,
): [string, string][] {
  const columns = categories
    .map((column) => ({ name: column.name, levels: levelsOf(column, sample) }))
    .filter(({ levels }) => levels.groups >= LEAST_LEVELS.smaller)
    .sort((a, b) => b.levels.groups - a.levels.groups)
    .slice(0, MOST_COLUMNS);
  const smoothing = Number(process.env.PS ?? SMOOTHING);
  const pairs = columns.flatMap((first, index) =>
    first.levels.groups < LEAST_LEVELS.larger
      ? []
      : columns.slice(index + 1).flatMap((second) => {
          const both = groupBy(
            sample.rows.length,
            (row) => first.levels.groupOf[row] * second.levels.groups + second.levels.groupOf[row],
          );
          // One column all but decides the other.
          if (both.groups < 1.05 * first.levels.groups) return [];
          const residuals = [second, first].reduce(
            (left, { levels }) => lessGroupMeans(left, levels, smoothing),
            sample.residuals,
          );
          return {
            names: [first.name, second.name] as [string, string],
            evidence: groupEffect(residuals, both).evidence,
          };
        }),
  );
  return pairs
    .filter(({ evidence }) => evidence > LEAST_EVIDENCE)
    .sort((a, b) => b.evidence - a.evidence)
    .slice(0, Math.min(Number(process.env.MP ?? MOST_PAIRS), Math.floor(MOST_PAIR_CELLS / tableRows)))
    .map(({ names }) => names);
}
