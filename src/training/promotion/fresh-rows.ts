import { existsSync } from 'node:fs';
import { countBelow, gather, indices, keepRows } from '../../numeric/arrays.js';
import { readRowHashes } from '../../datasets/columns.js';
import type { Engine } from '../../datasets/engine.js';
import type { StoredColumn, StoredTable } from '../../datasets/stored-table.js';
import { columnFinder } from '../../base/names.js';
import { valueTypeOf } from '../plan/plan.js';
import { rankRows } from '../split.js';
import { decodeHeldOut } from './held-out.js';
import type { TrainedTable } from './incumbent.js';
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

/** Those of a table's rows that are not among the training rows of another version of it. */
export async function freshRows(
  engine: Engine,
  table: StoredTable,
  rows: Int32Array,
  { table: other, heldOut }: TrainedTable,
): Promise<Int32Array> {
  const wasTrainedOn = decodeHeldOut(heldOut);
  if (other.path === table.path) return keepRows(rows, (row) => !wasTrainedOn(row));
  const [ownColumns, otherColumns] = sharedColumns(table, other);
  if (ownColumns.length === 0) throw new Inconclusive('their tables share no column to tell rows apart by');
  if (!existsSync(other.path)) throw new Inconclusive('the table that it trained on is gone');
  const trained = gather(
    await identify(engine, other, otherColumns),
    keepRows(indices(other.rows), wasTrainedOn),
  ).sort();
  const identities = await identify(engine, table, ownColumns);
  return keepRows(rows, (row) => trained[countBelow(trained, identities[row])] !== identities[row]);
}
