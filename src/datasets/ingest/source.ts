import { dirname } from 'node:path';
import type { DetectedFile, UploadOptions } from '../../contract/datasets.js';
import { isDiskFull } from '../../runtime/disk-full.js';
import type { DurationUnit } from '../../base/durations.js';
import { ModelyardError, messageOf } from '../../base/errors.js';
import { withoutFolders } from '../../runtime/hidden-paths.js';
import { quote } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import { UnreadableColumn } from '../arrow/damage.js';
import type { Engine } from '../engine.js';
import type { ReadingLimits } from '../limits.js';

export interface InputFile {
  path: string;
  /** As the client or the archive called it. It is only ever shown, never opened. */
  name?: string;
}

/** What the readers of one upload share. */
export interface Ingestion {
  engine: Engine;
  options: UploadOptions;
  limits: ReadingLimits;
  warnings: Warning[];
  /** A name that nothing else in this upload has, for a temporary table. */
  freshName(): string;
  /** Likewise, for a scratch file. */
  freshPath(): string;
}

export interface SourceColumn {
  name: string;
  /** DuckDB's type, or absent for text whose type is still to be found. */
  type?: string;
  /** A workbook shows its numbers as percentages, and stores them as fractions. */
  isFraction?: boolean;
  durationUnit?: DurationUnit;
  /** A DOUBLE whose values are all float32. */
  isFloat32?: boolean;
}

/** A file opened as a relation whose columns are c0, c1, … */
export interface Source {
  file: InputFile;
  relation: string;
  columns: SourceColumn[];
  detected: DetectedFile;
  /** A sheet's text has decimal commas, so it is read as that of a file with semicolons is. */
  hasDecimalComma?: boolean;
  /** Call after the relation has been read to its end. It deals with the broken rows. */
  finish?: () => Promise<void>;
}

export type Opener = (file: InputFile, ingestion: Ingestion) => Promise<Source>;

export function fileLabel({ name }: InputFile): string {
  return name ? `The file ${quote(name)}` : 'The file';
}

export function fileError(
  code: 'INVALID_FILE' | 'AMBIGUOUS_FILE' | 'TOO_LARGE' | 'BAD_ROW',
  file: InputFile,
  fault: string,
  details = {},
) {
  return new ModelyardError(code, `${fileLabel(file)} ${fault}`, { file: file.name, ...details });
}

export const invalidFile = (file: InputFile, fault: string): ModelyardError =>
  fileError('INVALID_FILE', file, fault);

/** A library's first line about a file that it could not read, without the server's path. */
export function causeOf(error: unknown, { path }: InputFile): string {
  const [firstLine] = withoutFolders(messageOf(error), [dirname(path)]).split('\n');
  return firstLine
    .replace(/^[\w ]*Error: /, '')
    .slice(0, 300)
    .trim()
    .replace(/\.?$/, '.');
}

/** Runs a library on a file, and turns its complaint into one that names the file and the format. */
export async function asFormat<T>(format: string, file: InputFile, read: () => Promise<T>): Promise<T> {
  return read().catch((error: unknown) => {
    if (error instanceof UnreadableColumn)
      throw fileError('INVALID_FILE', file, error.message, { column: error.column });
    // A failed system call, such as a write to a full disk, is not the file's fault.
    if (error instanceof ModelyardError || (error as NodeJS.ErrnoException).syscall || isDiskFull(error))
      throw error;
    const cause =
      error instanceof TypeError || error instanceof RangeError
        ? 'it is cut short or damaged.'
        : causeOf(error, file);
    throw invalidFile(file, `is not whole ${format}: ${cause} Save or export it again.`);
  });
}

export function numbered(relation: string, count: number): string {
  return `${relation} AS numbered(${Array.from({ length: count }, (_, index) => `c${index}`).join(', ')})`;
}

export function checkColumnCount(file: InputFile, count: number, { maxColumns }: ReadingLimits): void {
  if (count <= maxColumns) return;
  throw fileError(
    'TOO_LARGE',
    file,
    `has ${count} columns, over the limit of ${maxColumns}. Send fewer, or raise --max-columns.`,
  );
}
