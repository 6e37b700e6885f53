import { sqlText, type Engine } from './engine.js';

/** A row group is held in memory while it is written, so wide tables get shorter ones. */
function rowGroupSize(columns: number): number {
  return 2048 * Math.max(1, Math.min(60, Math.floor(1000 / columns)));
}

export function writeTable(engine: Engine, query: string, columns: number, path: string): Promise<void> {
  return engine.run(
    `COPY (${query}) TO ${sqlText(path)} (FORMAT parquet, DICTIONARY_SIZE_LIMIT 8192, ROW_GROUP_SIZE ${rowGroupSize(columns)})`,
  );
}
