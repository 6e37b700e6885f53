import { existsSync } from 'node:fs';
import { countBelow, gather, indices, keepRows } from '../../numeric/arrays.js';
import type { Prediction } from '../../contract/serving.js';
import { readRowHashes } from '../../datasets/columns.js';
import type { Engine } from '../../datasets/engine.js';
import type { StoredColumn, StoredTable } from '../../datasets/stored-table.js';
import { columnFinder } from '../../base/names.js';
import { valueTypeOf } from '../plan/plan.js';
import { rankRows } from '../split.js';
import type { Duel } from './duel.js';
import { decodeHeldOut } from './held-out.js';
import type { Incumbent } from './incumbent.js';
import { decodeTested } from './tested.js';
import { Inconclusive } from './verdict.js';

/** Each table's side of the columns that both have. One whose type has changed would make every row look new. */
function sharedColumns(own: StoredTable, other: StoredTable): [StoredColumn[], StoredColumn[]] {
  const find = columnFinder(other.columns.map(({ name }) => name));
  const shared = own.columns.filter(
    (column) =>
      find(column.name) >= 0 && valueTypeOf(other.columns[find(column.name)]) === valueTypeOf(column),
  );
  return [shared, shared.map(({ name }) => other.columns[find(name)])];
}

/** For each row, 52 bits from its values in the columns and from how many rows before it have the same. */
async function identify(engine: Engine, table: StoredTable, columns: StoredColumn[]): Promise<Float64Array> {
  return rankRows(await readRowHashes(engine, { ...table, columns }), indices(table.rows), 0);
}

/** For each of the rows, the same row of another version of the table, or −1. */
async function matchRows(
  engine: Engine,
  table: StoredTable,
  rows: Int32Array,
  other: StoredTable,
): Promise<Int32Array> {
  if (other.path === table.path) return rows;
  const [ownColumns, otherColumns] = sharedColumns(table, other);
  if (ownColumns.length === 0) throw new Inconclusive('their tables share no column to tell rows apart by');
  if (!existsSync(other.path)) throw new Inconclusive('the table that it trained on is gone');
  const identities = gather(await identify(engine, table, ownColumns), rows);
  const sought = identities.slice().sort();
  const found = new Int32Array(rows.length).fill(-1);
  (await identify(engine, other, otherColumns)).forEach((identity, row) => {
    const place = countBelow(sought, identity);
    if (sought[place] === identity) found[place] = row;
  });
  return Int32Array.from(identities, (identity) => found[countBelow(sought, identity)]);
}

/**
 * Those of a table's rows that the live version can be judged on: it never trained on them, or did so only in its
 * refit. For the latter, `recalled` has its prediction from before the refit.
 */
export async function freshRows(
  engine: Engine,
  table: StoredTable,
  candidates: Int32Array,
  { trainedOn = [], record }: Incumbent,
): Promise<Pick<Duel, 'rows' | 'recalled'>> {
  const recalled = new Map<number, Prediction>();
  const seen = new Set<number>();
  for (const { table: other, heldOut, tested } of trainedOn) {
    const wasTrainedOn = decodeHeldOut(heldOut);
    const recall = tested && decodeTested(tested, other.rows, record.labels);
    (await matchRows(engine, table, candidates, other)).forEach((match, position) => {
      if (match < 0 || !wasTrainedOn(match)) return;
      const prediction = recall?.(match);
      if (prediction) recalled.set(candidates[position], prediction);
      else seen.add(candidates[position]);
    });
  }
  return { rows: keepRows(candidates, (row) => !seen.has(row)), recalled };
}
