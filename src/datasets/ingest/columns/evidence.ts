import type { Engine } from '../../engine.js';
import type { TextColumn } from './text-column.js';
import type { Conversion } from './typed.js';

const SAMPLE_ROWS = 5000;
const LEAST_ROWS_PER_FILE = 50;

/** Learns from the first rows of each file. */
export async function learnFromSample(
  engine: Engine,
  relations: string[],
  columns: TextColumn[],
): Promise<void> {
  if (columns.length === 0) return;
  const rows = Math.max(LEAST_ROWS_PER_FILE, Math.floor(SAMPLE_ROWS / relations.length));
  const seen = columns.map(() => new Set<string | null>());
  for (const relation of relations) {
    const sample = await engine.connection.runAndReadAll(
      `SELECT ${columns.map(({ cell }) => cell).join(', ')} FROM ${relation} LIMIT ${rows}`,
    );
    sample
      .getColumns()
      .forEach((cells, index) => cells.forEach((cell) => seen[index].add(cell as string | null)));
  }
  columns.forEach((column, index) => column.learn([...seen[index]]));
}

/** Reads the whole table for cells that disagree, and widens their columns, until none is left. */
export async function learnFromMisfits(
  engine: Engine,
  relation: string,
  columns: TextColumn[],
): Promise<void> {
  let unsettled = columns.filter((column) => !column.isText);
  while (unsettled.length > 0) {
    const misfits = unsettled.map(
      (column, index) => `CASE WHEN ${column.misfitSql()} THEN ${column.cell} END AS misfit${index}`,
    );
    const extremes = unsettled.map((_, index) => `[min(misfit${index}), max(misfit${index})]`);
    const found = await engine.row<(string | null)[][]>(
      `SELECT ${extremes.join(', ')} FROM (SELECT ${misfits.join(', ')} FROM ${relation})`,
    );
    unsettled = unsettled.filter((column, index) => {
      if (found[index][0] === null) return false;
      column.learn(found[index]);
      return !column.isText;
    });
  }
}

/** Reads the whole table once, and leaves each conversion as the one that its cells call for. */
export async function settleConversions(
  engine: Engine,
  relation: string,
  conversions: Conversion[],
): Promise<void> {
  const open = conversions.filter(({ unless }) => unless);
  if (open.length === 0) return;
  const isMet = await engine.row<(boolean | null)[]>(
    `SELECT ${open.map(({ unless }) => `bool_or(${unless?.condition})`).join(', ')} FROM ${relation}`,
  );
  for (const [index, conversion] of open.entries())
    if (isMet[index]) Object.assign(conversion, conversion.unless?.instead);
}
