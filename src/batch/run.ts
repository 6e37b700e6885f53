import type { DatasetVersion } from '../contract/datasets.js';
import type { BatchRequest } from '../contract/jobs.js';
import type { Engine } from '../datasets/engine.js';
import type { StoredTable } from '../datasets/stored-table.js';
import type { ShardRunner } from '../algorithms/shards.js';

export type BatchInput = DatasetVersion & Pick<StoredTable, 'path' | 'origin'>;

/** What scoring a table and listing items both work with. */
export interface BatchRun {
  request: BatchRequest;
  /** The model's file, shared, so that each worker decodes it once. */
  artifact: Uint8Array;
  engine: Engine;
  pool: ShardRunner;
  folder: string;
  /** Where the Parquet file goes. */
  output: string;
  /** From 0 to 1. */
  report: (fraction: number) => void;
}

export interface BatchOutput extends Pick<DatasetVersion, 'rows' | 'duplicateRows' | 'columns' | 'warnings'> {
  idColumn?: string;
  /** Of the Parquet file, if it was hashed as it was written. */
  sha256?: string;
}
