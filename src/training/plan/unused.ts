import type { ColumnProfile } from '../../contract/datasets.js';
import type { TrainSpec } from '../../contract/spec.js';
import type { Input } from '../../features/pipeline.js';
import type { Schema } from './schema.js';

/** So many cells load in a moment. Past that, the checks may add a quarter to the columns that are loaded. */
const FREE_CELLS = 4_000_000;
const EXTRA_SHARE = 0.25;

/**
 * The columns that the model does not read, but that the checks on its score do: an excluded id still tells which rows
 * belong together. A large table has room for a few, so excluded ones come first, then times, then text.
 */
export function planUnused(schema: Schema, { exclude = [] }: TrainSpec, inputs: readonly Input[]): string[] {
  const { rows, columns } = schema.dataset;
  const loaded = new Set(inputs.map(({ name }) => name));
  const excluded = new Set(exclude.map((name) => schema.find(name, 'exclude').name));
  const canTell = ({ name, type, nested, distinct, nulls }: ColumnProfile): boolean =>
    !loaded.has(name) && !nested && distinct > 1 && (type !== 'string' || distinct < 0.9 * (rows - nulls));
  const priority = ({ name, type }: ColumnProfile): number =>
    4 * Number(excluded.has(name)) +
    2 * Number(type === 'date' || type === 'timestamp') +
    Number(type === 'string');
  return columns
    .filter(canTell)
    .sort((a, b) => priority(b) - priority(a))
    .slice(0, Math.max(Math.floor(FREE_CELLS / rows), Math.ceil(EXTRA_SHARE * inputs.length)))
    .map(({ name }) => name);
}
