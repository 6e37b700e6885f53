import type { Column } from '../../features/table.js';
import { levelsOf, type Sample } from './sample.js';
import { groupBy, groupEffect, lessGroupMeans, type Grouping } from './statistics.js';

const MOST_COLUMNS = 12;
/** If neither column has this many levels, a tree finds the pair by itself. */
const LEAST_LEVELS = 48;
/** In standard errors. */
const LEAST_EVIDENCE = 2;
/** A pair's levels are held in memory, so a large table gets fewer pairs. */
const [MOST_PAIRS, MOST_PAIR_CELLS] = [24, 4_000_000];

const crossed = (first: Grouping, second: Grouping): Grouping =>
  groupBy(first.groupOf.length, (row) => first.groupOf[row] * second.groups + second.groupOf[row]);

/** Groups are numbered as they come, so two columns that are one another's names have equal numbers. */
const isSame = (first: Grouping, second: Grouping): boolean =>
  first.groups === second.groups && first.groupOf.every((group, row) => group === second.groupOf[row]);

/** The pairs of categories whose combinations tell more of the target than the categories do one by one, best first. */
export function findPairs(
  categories: readonly Column[],
  sample: Sample,
  tableRows: number,
): [string, string][] {
  const columns = categories
    .map((column) => ({ name: column.name, levels: levelsOf(column, sample) }))
    .sort((a, b) => b.levels.groups - a.levels.groups)
    .slice(0, MOST_COLUMNS)
    .filter(({ levels }, index, all) => !all.slice(0, index).some((other) => isSame(levels, other.levels)));
  const pairs = columns.flatMap((first, index) =>
    (first.levels.groups < LEAST_LEVELS ? [] : columns.slice(index + 1)).map((second) => {
      const residuals = lessGroupMeans(sample.residuals, second.levels);
      const { evidence } = groupEffect(residuals, crossed(first.levels, second.levels), first.levels);
      return { names: [first.name, second.name] as [string, string], evidence };
    }),
  );
  return pairs
    .filter(({ evidence }) => evidence > LEAST_EVIDENCE)
    .sort((a, b) => b.evidence - a.evidence)
    .slice(0, Math.min(MOST_PAIRS, Math.floor(MOST_PAIR_CELLS / tableRows)))
    .map(({ names }) => names);
}
