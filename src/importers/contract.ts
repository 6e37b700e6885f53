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

/** How much of a file's start `recognises` gets. */
export const HEAD_BYTES = 4096;

/** One format that can be imported. */
export interface Importer {
  /** As in "it is not …". */
  description: string;
  /** Where such a file comes from, as in "Send …". */
  whatToSend: string;
  /** Whether a file that starts so is of this format. A short file gives a short `head`, even an empty one. */
  recognises(head: Buffer): boolean;
  read(file: ImportTask): Promise<Imported>;
}
