import { readColumns, readRowHashes } from '../datasets/columns.js';
import { withEngine, type Engine } from '../datasets/engine.js';
import type { StoredTable } from '../datasets/stored-table.js';
import { ModelyardError } from '../errors.js';
import { deriveColumns } from '../features/derive.js';
import type { Input } from '../features/pipeline.js';
import { convertColumn, fillGaps, joinColumns, type Column } from '../features/table.js';
import { requireColumn } from '../names.js';
import { valueTypeOf, type Plan } from './plan/plan.js';

/** A plan's columns. The rows of `split.dataset`, if there is one, follow the first `ownRows`. */
export class Frame {
  constructor(
    readonly columns: Column[],
    readonly rows: number,
    readonly ownRows: number,
    /** Two 32-bit halves for each row, when the split needs them. */
    readonly hashes?: Uint32Array,
  ) {}

  column(name: string): Column {
    return requireColumn(this.columns, name, 'The plan');
  }
}

/** The inputs as their own types, read just as a request's values would be. */
export async function loadInputs(
  engine: Engine,
  table: StoredTable,
  inputs: readonly Input[],
): Promise<Column[]> {
  const stored = inputs.map(({ name }) => requireColumn(table.columns, name, 'The spec'));
  const loaded = await readColumns(engine, table, stored);
  return inputs.map((input, index) => {
    const column = { name: input.name, type: valueTypeOf(stored[index]), ...loaded[index] } as Column;
    return fillGaps(convertColumn(column, input), input.constant);
  });
}

export function loadFrame(
  { table, inputs, derived, split }: Plan,
  threads: number,
  spillFolder: string,
): Promise<Frame> {
  return withEngine({ threads, spillFolder }, async (engine) => {
    let columns = await loadInputs(engine, table, inputs);
    let rows = table.rows;
    if (split.kind === 'dataset') {
      const test = await loadInputs(engine, split.table, inputs).catch((error: unknown) => {
        if (!(error instanceof ModelyardError)) throw error;
        throw new ModelyardError(error.code, `In split.dataset: ${error.message}`, error.details);
      });
      columns = columns.map((column, index) => joinColumns(column, test[index]));
      rows += split.table.rows;
    }
    const hashes = split.kind === 'hash' ? await readRowHashes(engine, table) : undefined;
    return new Frame(deriveColumns(columns, derived, rows), rows, table.rows, hashes);
  });
}
