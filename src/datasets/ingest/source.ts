import { ModelyardError, messageOf } from '../../errors.js';
import { quote } from '../../text.js';
import type { Warning } from '../../warnings.js';

export interface InputFile {
  path: string;
  /** As the client called it. It is only ever shown, never opened. */
  name?: string;
}

/** A file opened as a relation whose columns are c0, c1, … */
export interface Source {
  file: InputFile;
  relation: string;
  /** `type` is DuckDB's, or absent for text whose type is still to be found. */
  columns: { name: string; type?: string }[];
  /** Call after the relation has been read to its end. Throws for a broken row. */
  finish?: () => Promise<Warning[]>;
}

export function fileLabel({ name }: InputFile): string {
  return name ? `The file ${quote(name)}` : 'The file';
}

export function invalidFile(file: InputFile, fault: string): ModelyardError {
  return new ModelyardError(
    'INVALID_FILE',
    `${fileLabel(file)} ${fault}`,
    file.name ? { file: file.name } : undefined,
  );
}

/** A library's first line about a file that it could not read, without the server's path. */
export function causeOf(error: unknown, { path }: InputFile): string {
  const [firstLine] = messageOf(error).replaceAll(path, 'upload').split('\n');
  return firstLine
    .replace(/^[\w ]*Error: /, '')
    .slice(0, 300)
    .replace(/\.?$/, '.');
}

/** A source for a relation that has types of its own. */
export function typedSource(
  file: InputFile,
  relation: string,
  columns: Required<Source['columns'][number]>[],
): Source {
  return {
    file,
    relation: `${relation} AS renamed(${columns.map((_, index) => `c${index}`).join(', ')})`,
    columns,
  };
}
