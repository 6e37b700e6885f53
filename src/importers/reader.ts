import type { ImportOptions } from '../contract/models.js';
import type { ColumnReference } from '../contract/monitoring.js';
import type { NewVersion } from '../registry/models.js';

export interface ImportLimits {
  maxArchiveEntries: number;
  maxExpandedBytes: number;
}

export interface ImportTask {
  path: string;
  /** For scratch files. */
  folder: string;
  /** The model that gets the version. */
  model: string;
  options: Pick<ImportOptions, 'columns' | 'types'>;
  limits: ImportLimits;
}

/** What a file says that it holds. None of it is trusted until it has been checked. */
export interface Imported {
  record: Omit<NewVersion, 'model' | 'dataset' | 'job' | 'promotion'> & { importedFrom: string };
  reference?: ColumnReference[];
  artifact: Buffer;
}

/** One kind of file that can be imported. */
export interface Reader {
  /** As in "it is not …". */
  description: string;
  /** The bytes that such a file starts with, as Latin-1. */
  magic: string;
  read(task: ImportTask): Promise<Imported>;
}
