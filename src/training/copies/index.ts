// Finds rows that were recorded more than once, in three phases.
//
// 1. Rows that are equal, but for the case and spacing of text, are found by their hashes.
// 2. Among the distinct rows, locality-sensitive hashing proposes pairs: rows in the same cell of a randomly shifted
//    grid over some of the columns (Datar et al., 2004). Pairs within a tolerance are linked.
// 3. Linked rows are near copies only if they stand apart, which is when a looser tolerance links nothing more to them.
//    In a dense table it always does, so neighbours are never chained together.
//
// As in record linkage (Fellegi and Sunter, 1969), agreement counts only if it is unlikely to be chance. In a table of
// a few categories every row has equals, and so will every future row.
import { indices, keepRows } from '../../numeric/arrays.js';
import { DisjointSets } from '../../numeric/disjoint-sets.js';
import { Random } from '../../numeric/random.js';
import { firstWithValues, hashWith, previousWithHash } from '../../numeric/value-hashes.js';
import type { Column } from '../../features/table.js';
import { Cells } from './cells.js';

/** In standard deviations. Each is the looser tolerance of the one before it. */
const RADII = [0.00025, 0.001, 0.004, 0.016, 0.064, 0.256];
/** With a changed cell, the others are within this. */
const RADIUS_WITH_CHANGES = 0.016;
const LEAST_COLUMNS_FOR_A_CHANGE = 6;
const COLUMNS_PER_CHANGE = 10;
const GRID_WIDTHS = [0.02, 0.25, 1];
/** Each grid leaves out one of this many parts of the columns, so that a changed cell is sometimes not looked at. */
const COLUMN_PARTS = 4;
/** How many earlier rows of its cell a row is compared with. */
const COMPARISONS = 4;
const MOST_VARIANTS = 100;
/** Equal rows are no copies if chance is expected to give a row this many equals. */
const EQUALS_BY_CHANCE = 0.5;
const FALSE_LINK_RATE = 0.02;

/** Links the rows that are within `radius` in all but `changes` of their cells. */
class Tolerance extends DisjointSets {
  constructor(
    rows: number,
    readonly radius: number,
    readonly changes: number,
  ) {
    super(rows);
  }
}

/** How many other rows would be as near to the first as the second is, if the columns were independent. */
function expectedByChance(columns: readonly Cells[], first: number, second: number): number {
  let expected = columns[0].values.length - 1;
  for (const cells of columns) expected *= cells.chanceOfAgreement(first, second);
  return expected;
}

function hashGridCells(columns: readonly Cells[], distinct: Int32Array, width: number, random: Random) {
  const hashes = new Uint32Array(distinct.length);
  // Further columns would only part copies that lie on either side of a grid line.
  let pairsInACell = distinct.length ** 2;
  for (const cells of columns) {
    if (pairsInACell < 1) break;
    pairsInACell *= cells.chanceOfSameStep(width);
    const shift = random.next();
    for (let place = 0; place < distinct.length; place++)
      hashes[place] = hashWith(hashes[place], cells.stepOf(cells.values[distinct[place]], width, shift));
  }
  return hashes;
}

/** Calls `visit` with places in `distinct` whose rows may be near each other. */
function proposePairs(
  columns: readonly Cells[],
  distinct: Int32Array,
  visit: (place: number, other: number) => void,
): void {
  const random = new Random(0);
  const order = indices(columns.length);
  const omitsParts = columns.length >= LEAST_COLUMNS_FOR_A_CHANGE;
  for (const width of GRID_WIDTHS) {
    random.shuffle(order);
    for (let part = 0; part < COLUMN_PARTS; part++) {
      const used = keepRows(order, (_, at) => !omitsParts || at % COLUMN_PARTS !== part);
      random.shuffle(used);
      const usedColumns = Array.from(used, (index) => columns[index]);
      const previous = previousWithHash(hashGridCells(usedColumns, distinct, width, random));
      for (let place = 0; place < distinct.length; place++) {
        let other = previous[place];
        for (let step = 0; step < COMPARISONS && other >= 0; step++, other = previous[other])
          visit(place, other);
      }
    }
  }
}

/** Fills `largest` with the greatest distances between cells, descending. False as soon as all are too far. */
function measure(columns: readonly Cells[], first: number, second: number, largest: Float64Array): boolean {
  const last = largest.length - 1;
  largest.fill(0);
  for (const cells of columns) {
    const distance = cells.distance(first, second);
    if (distance <= largest[last]) continue;
    let at = last;
    for (; at > 0 && largest[at - 1] < distance; at--) largest[at] = largest[at - 1];
    largest[at] = distance;
    if (largest[last] > RADII[RADII.length - 1]) return false;
  }
  return true;
}

/** Each tolerance, with the looser one under which its sets must stay as they are. */
function planTolerances(rows: number, columns: number): { tight: Tolerance; loose: Tolerance }[] {
  const ladder = RADII.map((radius) => new Tolerance(rows, radius, 0));
  const steps = ladder.slice(1).map((loose, index) => ({ tight: ladder[index], loose }));
  if (columns < LEAST_COLUMNS_FOR_A_CHANGE) return steps;
  const changes = Math.max(1, Math.floor(columns / COLUMNS_PER_CHANGE));
  const tight = new Tolerance(rows, RADIUS_WITH_CHANGES, changes);
  return [...steps, { tight, loose: new Tolerance(rows, 4 * RADIUS_WITH_CHANGES, changes + 1) }];
}

interface Link {
  first: number;
  row: number;
  /** How many rows chance would put as near. */
  chance: number;
}

/** Among many rows some pairs are near by chance, so a lone link needs more evidence (Benjamini and Hochberg, 1995). */
function beyondChance(links: Link[], rows: number): Link[] {
  const ranked = links.toSorted((a, b) => a.chance - b.chance);
  const last = ranked.findLastIndex(({ chance }, rank) => chance <= (FALSE_LINK_RATE * (rank + 1)) / rows);
  return ranked.slice(0, last + 1);
}

function joinNearCopies(columns: readonly Cells[], distinct: Int32Array, copies: DisjointSets): void {
  const steps = planTolerances(distinct.length, columns.length);
  const tolerances = [...new Set(steps.flatMap(({ tight, loose }) => [tight, loose]))];
  const largest = new Float64Array(1 + Math.max(...tolerances.map(({ changes }) => changes)));
  proposePairs(columns, distinct, (place, other) => {
    if (!measure(columns, distinct[place], distinct[other], largest)) return;
    for (const tolerance of tolerances)
      if (largest[tolerance.changes] <= tolerance.radius) tolerance.join(place, other);
  });
  for (const { tight, loose } of steps) {
    const links: Link[] = [];
    for (let place = 0; place < distinct.length; place++) {
      const size = tight.sizeOf(place);
      if (size === 1 || size > MOST_VARIANTS || size < loose.sizeOf(place)) continue;
      const [first, row] = [distinct[tight.rootOf(place)], distinct[place]];
      if (copies.rootOf(first) === copies.rootOf(row)) continue;
      // A change may be in any column, which makes chance that much more likely.
      const chance = expectedByChance(columns, first, row) * (tight.changes > 0 ? columns.length : 1);
      links.push({ first, row, chance });
    }
    for (const { first, row } of beyondChance(links, distinct.length)) copies.join(first, row);
  }
}

/** The sets of positions in `rows` that are copies or near copies of one another. */
export function findCopies(features: readonly Column[], rows: Int32Array): DisjointSets {
  const copies = new DisjointSets(rows.length);
  const columns = features.map((column) => new Cells(column, rows)).filter((cells) => !cells.isConstant);
  if (columns.length === 0) return copies;
  const firsts = firstWithValues(
    columns.map(({ values }) => values),
    rows.length,
  );
  const distinct = keepRows(indices(rows.length), (position) => firsts[position] === position);
  const isRepeated = new Uint8Array(rows.length);
  firsts.forEach((first, position) => (isRepeated[first] = Number(first !== position)));
  const isCopied = isRepeated.map((repeated, first) =>
    Number(repeated === 1 && expectedByChance(columns, first, first) < EQUALS_BY_CHANCE),
  );
  for (let position = 0; position < rows.length; position++)
    if (isCopied[firsts[position]]) copies.join(firsts[position], position);
  joinNearCopies(columns, distinct, copies);
  return copies;
}
