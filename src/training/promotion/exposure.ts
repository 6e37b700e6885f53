import { indices, keepRows } from '../../numeric/arrays.js';
import { readColumns } from '../../datasets/columns.js';
import type { Engine } from '../../datasets/engine.js';
import type { StoredTable } from '../../datasets/stored-table.js';
import { ModelyardError } from '../../base/errors.js';
import { columnFinder } from '../../base/names.js';
import { asCategories } from '../../features/categories.js';
import { dependencies, deriveColumns } from '../../features/derive.js';
import { buildColumn, joinColumns, valueAt, type Column } from '../../features/table.js';
import { valueTypeOf } from '../plan/plan.js';
import { decodeHeldOut } from './held-out.js';
import type { Incumbent } from './incumbent.js';
import { matchRows } from './match-rows.js';

/** How far training has used a row. */
export const UNSEEN = 0;
/** Only the live version's refit trained on it, so the fit before that can still be judged on it. */
export const REFITTED = 1;
export const TRAINED = 2;

interface Segment {
  table: StoredTable;
  /** Default: all. */
  rows?: Int32Array;
}

/** Every row that either version knows: those of the frame, and then those that only the live version's tables have. */
export interface Exposure {
  segments: Segment[];
  /** By the live version. */
  levels: Uint8Array;
  /** For the rows whose result from before the refit was kept, the row of the live version's table. */
  recalled: Map<number, number>;
}

/** `tables` are those of the frame, in its order. */
export async function traceExposure(
  engine: Engine,
  tables: StoredTable[],
  { trainedOn = [], record }: Incumbent,
): Promise<Exposure> {
  const findInput = columnFinder(record.inputs.map(({ name }) => name));
  const segments: Segment[] = tables.map((table) => ({ table }));
  const ofFrame = new Uint8Array(tables.reduce((rows, table) => rows + table.rows, 0));
  const levels = [ofFrame];
  const recalled = new Map<number, number>();
  for (const { table: other, heldOut, tested } of trainedOn) {
    const isTrained = decodeHeldOut(heldOut);
    const wasTrainedBefore = decodeHeldOut(tested?.heldOut ?? tested?.rows);
    const isLost = decodeHeldOut(tested?.rows);
    const levelOf = (row: number) => (!isTrained(row) ? UNSEEN : wasTrainedBefore(row) ? TRAINED : REFITTED);
    const isMatched = new Uint8Array(other.rows);
    let start = 0;
    for (const table of tables) {
      const { rows, edits } = await matchRows(engine, table, other);
      rows.forEach((match, row) => {
        if (match < 0) return;
        isMatched[match] = 1;
        ofFrame[start + row] = Math.max(ofFrame[start + row], levelOf(match));
        // A kept result is for the inputs as they were.
        const edit = edits.get(row);
        if (!isLost(match) && (edit === undefined || findInput(edit) < 0)) recalled.set(start + row, match);
      });
      start += table.rows;
    }
    const gone = keepRows(indices(other.rows), (row) => !isMatched[row] && isTrained(row));
    if (gone.length === 0) continue;
    segments.push({ table: other, rows: gone });
    levels.push(Uint8Array.from(gone, levelOf));
  }
  return { segments, levels: Buffer.concat(levels), recalled };
}

/** A stored or derived column, or undefined if the table does not have what it takes. */
async function readColumn(
  engine: Engine,
  table: StoredTable,
  name: string,
  derive: Record<string, string>,
): Promise<Column | undefined> {
  const fields = table.columns.map((column) => ({ name: column.name, type: valueTypeOf(column) }));
  const derived = Object.hasOwn(derive, name)
    ? Object.entries(derive).map(([name, expression]) => ({ name, expression }))
    : [];
  try {
    const needed = [...dependencies([name], fields, derived)];
    const find = columnFinder(needed);
    const isNeeded = (column: { name: string }) => find(column.name) >= 0;
    const cells = await readColumns(engine, table, table.columns.filter(isNeeded));
    const stored = fields.filter(isNeeded).map((field, index) => ({ ...field, ...cells[index] }) as Column);
    return deriveColumns(stored, derived.filter(isNeeded), table.rows).at(-1);
  } catch (error) {
    if (error instanceof ModelyardError) return undefined;
    throw error;
  }
}

/** A column over all the rows. Undefined if the new table lacks it; the rows of an older one then have no value. */
export async function readAcross(
  engine: Engine,
  { segments }: Exposure,
  name: string,
  derive: Record<string, string> = {},
): Promise<Column | undefined> {
  let joined: Column | undefined;
  for (const { table, rows } of segments) {
    const whole = await readColumn(engine, table, name, derive);
    const field = whole ?? joined;
    if (!field || (!whole && !rows)) return undefined;
    const part =
      rows === undefined
        ? field
        : buildColumn(field, rows.length, (place) => (whole ? valueAt(whole, rows[place]) : NaN));
    if (!joined) joined = part;
    else if (joined.type === part.type) joined = joinColumns(joined, part);
    else joined = joinColumns(asCategories(joined), asCategories(part));
  }
  return joined;
}
