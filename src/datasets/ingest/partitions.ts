import { partitionsOf } from '../../base/file-names.js';
import { sqlText } from '../engine.js';
import type { Source } from './source.js';

/** Adds a column for each `key=value` folder in the file's name, unless the file has that column itself. */
export function withPartitions(source: Source): Source {
  const own = new Set(source.columns.map(({ name }) => name.trim().toLowerCase()));
  const added = [...partitionsOf(source.file.name ?? '')].filter(([key]) => !own.has(key.toLowerCase()));
  if (added.length === 0) return source;
  const cells = added.map(
    ([, value], index) =>
      `${value === null ? 'NULL' : sqlText(value)}::VARCHAR AS c${source.columns.length + index}`,
  );
  return {
    ...source,
    relation: `(SELECT *, ${cells.join(', ')} FROM ${source.relation})`,
    columns: [...source.columns, ...added.map(([name]) => ({ name }))],
  };
}
