import { sqlText, type Engine } from './engine.js';

const LARGEST_DICTIONARY = 8192;
/** With fewer rows than this to each distinct value, a dictionary saves no space, and is five times slower to write. */
const ROWS_PER_ENTRY = 5;

/** A row group is held in memory while it is written, so wide tables get shorter ones. */
function rowGroupSize(columns: number): number {
  return 2048 * Math.max(1, Math.min(60, Math.floor(1000 / columns)));
}

/**
 * Stored tables are scanned and never searched, so they have no Bloom filters. A second try overwrites the first in
 * place, since an engine that runs users' SQL may open no other file.
 */
export function writeTable(engine: Engine, query: string, columns: number, path: string): Promise<void> {
  const rows = rowGroupSize(columns);
  const entries = Math.min(LARGEST_DICTIONARY, Math.floor(rows / ROWS_PER_ENTRY));
  return engine.run(
    `COPY (${query}) TO ${sqlText(path)} (FORMAT parquet, ROW_GROUP_SIZE ${rows}, DICTIONARY_SIZE_LIMIT ${entries}, WRITE_BLOOM_FILTER false, USE_TMP_FILE false)`,
  );
}
