import { indices, keepRows } from '../../numeric/arrays.js';
import { DisjointSets } from '../../numeric/disjoint-sets.js';
import type { Engine } from '../../datasets/engine.js';
import { columnFinder } from '../../base/names.js';
import { plural, quote, quoteList } from '../../base/text.js';
import { lengthOf, valueAt, type Column } from '../../features/table.js';
import { groupCopies, groupRows, type Groups } from '../groups.js';
import type { Report } from '../tasks/trained.js';
import type { Parts } from '../split.js';
import { readAcross, REFITTED, TRAINED, UNSEEN, type Exposure } from './exposure.js';
import { hasRealCopies } from './real-copies.js';
import { Inconclusive } from './verdict.js';

/** Rows that are near in time err alike, so they are counted as this many stretches. */
const TIME_BLOCKS = 20;
const COPY_LOSS = 'being copies of training rows';

type Version = Pick<Report, 'spec' | 'inputs' | 'labels' | 'warnings'>;

export interface FairRows {
  /** Rows of the frame. */
  rows: Int32Array;
  /** Why the other test rows were left out, as clauses. */
  losses: string[];
  /** For some of the rows, a number for the group that each counts as. Undefined if each counts for itself. */
  groupsOf: (rows: Int32Array) => Int32Array | undefined;
}

/** Groups of all the rows, and what to say of the test rows that they tie to a training row. */
interface Tie extends Groups {
  loss: string;
}

type Reader = (version: Version, name: string) => Promise<Column | undefined>;

async function readSplitColumn(read: Reader, version: Version, name: string): Promise<Column> {
  const column = await read(version, name);
  if (column) return column;
  throw new Inconclusive(`the split rests on ${quote(name)}, which the new table lacks`);
}

async function readGroups(read: Reader, version: Version): Promise<Tie[]> {
  const names = [version.spec.split?.group ?? []].flat();
  if (names.length === 0) return [];
  const columns: Column[] = [];
  for (const name of names) columns.push(await readSplitColumn(read, version, name));
  return [
    {
      ...groupRows(columns, indices(lengthOf(columns[0]))),
      loss: `sharing ${quoteList(names)} with a training row`,
    },
  ];
}

/** Copies flatter a model that memorises, whether or not a split keeps them together. */
async function readCopies(read: Reader, versions: Version[], test: Int32Array): Promise<Tie[]> {
  const namesOf = ({ inputs }: Version): string[] => inputs.map(({ name }) => name);
  const columns: Column[] = [];
  for (const name of new Set(versions.flatMap(namesOf))) {
    const column = await read(versions[0], name);
    if (column) columns.push(column);
  }
  // A few inputs may repeat by chance, and a further one may differ between copies, so each set has its turn.
  const subsets = versions
    .map((version) => columnFinder(namesOf(version)))
    .map((find) => columns.filter(({ name }) => find(name) >= 0))
    .filter(({ length }) => length > 0 && length < columns.length);
  const isKnown = versions.some(
    ({ spec, warnings }) =>
      spec.split?.duplicates ?? warnings.some(({ code }) => code === 'DUPLICATES_ACROSS_SPLIT'),
  );
  const [{ spec, labels }] = versions;
  const target = await read(versions[0], spec.target as string);
  return [columns, ...subsets]
    .map((inputs) => ({ ...groupCopies(inputs, indices(lengthOf(inputs[0]))), loss: COPY_LOSS }))
    .filter((copies) => isKnown || !target || hasRealCopies(copies, test, target, labels !== undefined));
}

async function readTime(read: Reader, version: Version): Promise<Column[]> {
  const by = version.spec.split?.by ?? version.spec.time;
  if (by === undefined) return [];
  const column = await readSplitColumn(read, version, by);
  if (column.type !== 'string') return [column];
  throw new Inconclusive(`the split rests on ${quote(by)}, whose type differs between the tables`);
}

/** Tells whether no row of a test row's group has been used further than that row itself. */
function isApart({ ids, count }: Groups, levels: Uint8Array): (row: number) => boolean {
  const highest = new Uint8Array(count);
  ids.forEach((id, row) => (highest[id] = Math.max(highest[id], levels[row])));
  return (row) => highest[ids[row]] === levels[row];
}

/** Tells whether a test row is later than all that have been used further than it. */
function isLater(time: Column, levels: Uint8Array): (row: number) => boolean {
  const latest = [-Infinity, -Infinity, -Infinity];
  levels.forEach((level, row) => {
    const value = valueAt(time, row) as number;
    if (value > latest[level]) latest[level] = value;
  });
  return (row) =>
    (valueAt(time, row) as number) >
    Math.max(latest[TRAINED], levels[row] === UNSEEN ? latest[REFITTED] : -Infinity);
}

/** Gives one number to the rows that any chain of groups ties together. */
function connectRows(ties: readonly Groups[], rows: Int32Array): Int32Array {
  const sets = new DisjointSets(rows.length);
  for (const { ids, count } of ties) {
    const latest = new Int32Array(count).fill(-1);
    rows.forEach((row, place) => {
      if (latest[ids[row]] >= 0) sets.join(latest[ids[row]], place);
      latest[ids[row]] = place;
    });
  }
  return rows.map((_, place) => sets.rootOf(place));
}

function timeBlocks(time: Column, rows: Int32Array): Int32Array {
  const times = Float64Array.from(rows, (row) => valueAt(time, row) as number);
  const blocks = new Int32Array(rows.length);
  indices(rows.length)
    .sort((a, b) => times[a] - times[b])
    .forEach((place, rank) => (blocks[place] = Math.floor((rank * TIME_BLOCKS) / rows.length)));
  return blocks;
}

/** The new version's test rows that give neither version an advantage. What either's split asks for binds both. */
export async function findFairRows(
  engine: Engine,
  exposure: Exposure,
  { train, test }: Parts,
  versions: [candidate: Version, live: Version],
): Promise<FairRows> {
  const read: Reader = ({ spec }, name) => readAcross(engine, exposure, name, spec.derive);
  const isTabular = versions[0].spec.user === undefined;
  const ties: Tie[] = [];
  const times: Column[] = [];
  for (const version of versions) {
    ties.push(...(await readGroups(read, version)));
    times.push(...(await readTime(read, version)));
  }
  const isGrouped = ties.length > 0;
  // To a recommender, a row like an earlier one is an item had again: either no hit at all, or a fair one.
  if (isTabular) ties.push(...(await readCopies(read, versions, test)));

  const levels = Uint8Array.from(exposure.levels);
  for (const row of train) levels[row] = TRAINED;
  let rows = test;
  const lost = new Map<string, number>();
  const keep = (passes: (row: number) => boolean, loss: string): void => {
    const before = rows.length;
    rows = keepRows(rows, passes);
    if (rows.length < before) lost.set(loss, (lost.get(loss) ?? 0) + before - rows.length);
  };
  keep(
    (row) => levels[row] === UNSEEN || (levels[row] === REFITTED && exposure.recalled.has(row)),
    "being among the live version's training rows",
  );
  for (const time of times)
    keep(isLater(time, levels), `being no later in ${quote(time.name)} than a training row`);
  for (const tie of ties) keep(isApart(tie, levels), tie.loss);

  const groupsOf: FairRows['groupsOf'] = (judged) => {
    if (times.length > 0 && isTabular && !isGrouped) return timeBlocks(times[0], judged);
    return ties.length > 0 ? connectRows(ties, judged) : undefined;
  };
  const losses = Array.from(lost, ([loss, count]) => `${plural(count, 'row')} for ${loss}`);
  return { rows, losses, groupsOf };
}
