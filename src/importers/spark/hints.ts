import type { ImportOptions } from '../../contract/models.js';
import { invalidArtifact } from '../../models/export-file.js';
import { quote } from '../../base/text.js';

// Spark saves no schema, so the import's options say what the stages do not show.

export interface ColumnType {
  name: string;
  type: 'integer' | 'float' | 'double' | 'string' | 'boolean' | 'vector';
  width?: number;
}

export interface Hints {
  /** By `columnKey`. */
  types: ReadonlyMap<string, ColumnType>;
  /** Names for the entries of the raw vectors, in order. */
  columns?: string[];
}

/** Spark matches column names without regard to case. */
export const columnKey = (name: string): string => name.toLowerCase();

const TYPES = new Map<string, ColumnType['type']>([
  ...['integer', 'int', 'long', 'bigint', 'short', 'smallint', 'byte', 'tinyint'].map(
    (name) => [name, 'integer'] as const,
  ),
  ...(['float', 'double', 'string', 'boolean', 'vector'] as const).map((name) => [name, name] as const),
]);

function parseType(item: string): ColumnType {
  const colon = item.lastIndexOf(':');
  const spelled = item
    .slice(colon + 1)
    .trim()
    .toLowerCase();
  const width = /^vector\(([1-9]\d*)\)$/.exec(spelled)?.[1];
  const type = width ? 'vector' : TYPES.get(spelled);
  if (type && colon > 0)
    return { name: item.slice(0, colon).trim(), type, width: width ? Number(width) : undefined };
  const advice =
    'Write column:type, where the type is integer, float, double, string, boolean, vector or vector(n).';
  throw invalidArtifact(`the option types has ${quote(item)}`, advice);
}

export function parseHints({ types, columns }: ImportOptions): Hints {
  const names = columns?.split(',').map((name) => name.trim());
  if (names?.includes(''))
    throw invalidArtifact('the option columns has an empty name', 'Write it as a,b,c.');
  const declared = types ? types.split(',').map(parseType) : [];
  return { types: new Map(declared.map((column) => [columnKey(column.name), column])), columns: names };
}
