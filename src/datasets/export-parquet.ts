import { scanParquet, type Engine } from './engine.js';
import { widenedSql, type StoredTable } from './stored-table.js';
import { writeTable } from './write-table.js';

/** An export's numbers are all float64, so the stored file will serve as one unless it holds float32. */
export async function holdsFloat32(engine: Engine, { path }: StoredTable): Promise<boolean> {
  return (await engine.describe(scanParquet(path))).some(({ type }) => type === 'FLOAT');
}

export function exportParquet(engine: Engine, table: StoredTable, path: string): Promise<void> {
  return writeTable(engine, `FROM ${widenedSql(table)}`, table.columns.length, path);
}
