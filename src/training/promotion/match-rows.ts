import { existsSync } from 'node:fs';
import { countBelow, indices, keepRows } from '../../numeric/arrays.js';
import { readRowHashes } from '../../datasets/columns.js';
import type { Engine } from '../../datasets/engine.js';
import type { StoredColumn, StoredTable } from '../../datasets/stored-table.js';
import { columnFinder } from '../../base/names.js';
import { valueTypeOf } from '../plan/plan.js';
import { rankRows } from '../split.js';
import { Inconclusive } from './verdict.js';

/** With fewer, agreeing in all columns but one says too little. */
const LEAST_COLUMNS_FOR_EDITS = 3;

/** How the rows of a table stand to those of another version of it. */
export interface Matches {
  /** For each row, the same row of the other table, or −1. */
  rows: Int32Array;
  /** For the rows that differ from their match in one cell, its column. */
  edits: Map<number, string>;
}

/** Both tables, with only the columns that both have. One whose type has changed would make every row look new. */
function withSharedColumns(own: StoredTable, other: StoredTable): [StoredTable, StoredTable] {
  const find = columnFinder(other.columns.map(({ name }) => name));
  const shared = own.columns.filter(
    (column) =>
      find(column.name) >= 0 && valueTypeOf(other.columns[find(column.name)]) === valueTypeOf(column),
  );
  return [
    { ...own, columns: shared },
    { ...other, columns: shared.map(({ name }) => other.columns[find(name)]) },
  ];
}

/** For each row, 52 bits from its values in the columns and from how many rows before it have the same. */
export async function identifyRows(
  engine: Engine,
  table: StoredTable,
  columns: StoredColumn[] = table.columns,
): Promise<Float64Array> {
  return rankRows(await readRowHashes(engine, { ...table, columns }), indices(table.rows), 0);
}

/** For each of `own`, its place in `other`; −1 unless it occurs exactly once in each. */
function pairUp(own: Float64Array, other: Float64Array): Int32Array {
  const sought = own.slice().sort();
  const [absent, repeated] = [-1, -2];
  const found = new Int32Array(own.length).fill(absent);
  other.forEach((key, place) => {
    const slot = countBelow(sought, key);
    if (sought[slot] === key)
      found[slot] = found[slot] === absent && sought[slot + 1] !== key ? place : repeated;
  });
  return Int32Array.from(own, (key) => Math.max(absent, found[countBelow(sought, key)]));
}

/** Keys of the rows that leave out any one column. A key is a sum of hashes of cells, so one can be taken off again. */
async function keysLessOne(engine: Engine, table: StoredTable, rows: Int32Array) {
  // 40 bits each, so that the sum of 8,192 columns is exact.
  const hashCells = async (column: number): Promise<Float64Array> => {
    const hashes = await readRowHashes(engine, { ...table, columns: [table.columns[column]] });
    const odd = 2 * column + 1;
    return Float64Array.from(
      rows,
      (row) => 256 * (Math.imul(hashes[2 * row], odd) >>> 0) + (hashes[2 * row + 1] & 255),
    );
  };
  const totals = new Float64Array(rows.length);
  for (const column of table.columns.keys())
    (await hashCells(column)).forEach((hash, place) => (totals[place] += hash));
  return async (column: number) => (await hashCells(column)).map((hash, place) => totals[place] - hash);
}

/** Pairs the rows that have appeared with those that have gone, where they differ in one cell. */
async function matchEdits(engine: Engine, own: StoredTable, other: StoredTable, { rows, edits }: Matches) {
  const isTaken = new Uint8Array(other.rows);
  for (const match of rows) if (match >= 0) isTaken[match] = 1;
  const appeared = keepRows(indices(own.rows), (row) => rows[row] < 0);
  const gone = keepRows(indices(other.rows), (row) => !isTaken[row]);
  if (appeared.length === 0 || gone.length === 0) return;
  const ownKeys = await keysLessOne(engine, own, appeared);
  const otherKeys = await keysLessOne(engine, other, gone);
  for (const [column, { name }] of own.columns.entries()) {
    pairUp(await ownKeys(column), await otherKeys(column)).forEach((match, place) => {
      const row = appeared[place];
      if (match < 0 || rows[row] >= 0 || isTaken[gone[match]]) return;
      rows[row] = gone[match];
      isTaken[gone[match]] = 1;
      edits.set(row, name);
    });
  }
}

/** Finds each row of a table in one that the live version trained on. */
export async function matchRows(
  engine: Engine,
  table: StoredTable,
  trainedOn: StoredTable,
): Promise<Matches> {
  if (trainedOn.path === table.path) return { rows: indices(table.rows), edits: new Map() };
  const [own, other] = withSharedColumns(table, trainedOn);
  if (own.columns.length === 0) throw new Inconclusive('their tables share no column to tell rows apart by');
  if (!existsSync(other.path)) throw new Inconclusive('the table that it trained on is gone');
  const rows = pairUp(await identifyRows(engine, own), await identifyRows(engine, other));
  const matches = { rows, edits: new Map<number, string>() };
  if (own.columns.length >= LEAST_COLUMNS_FOR_EDITS) await matchEdits(engine, own, other, matches);
  return matches;
}
