import { readColumns, readRowHashes } from '../datasets/columns.js';
import { withEngine, type Engine } from '../datasets/engine.js';
import type { StoredTable } from '../datasets/stored-table.js';
import { ModelyardError } from '../base/errors.js';
import { deriveColumns } from '../features/derive.js';
import type { Input } from '../features/pipeline.js';
import { convertColumn, fillGaps, joinColumns, type Column } from '../features/table.js';
import { requireColumn } from '../base/names.js';
import { valueTypeOf, type Plan } from './plan/plan.js';

/** A plan's columns. The rows of `split.dataset`, if there is one, follow the first `ownRows`. */
export class Frame {
  constructor(
    readonly columns: Column[],
    /** The inputs as they were before `impute.values`. */
    private readonly inputs: Column[],
    readonly rows: number,
    readonly ownRows: number,
    /** Two 32-bit halves for each row, when there is a split. */
    readonly hashes?: Uint32Array,
  ) {}

  column(name: string): Column {
    return requireColumn(this.columns, name, 'The plan');
  }

  /** Puts a tidied column in place of the one of its name. */
  replace(column: Column): void {
    for (const list of [this.columns, this.inputs]) {
      const place = list.findIndex(({ name }) => name === column.name);
      if (place >= 0) list[place] = column;
    }
  }

  unfilled(name: string): Column {
    return this.inputs.find((input) => input.name === name) ?? this.column(name);
  }
}

/** The inputs as their own types, read just as a request's values would be. */
async function loadInputs(engine: Engine, table: StoredTable, inputs: readonly Input[]): Promise<Column[]> {
  const stored = inputs.map(({ name }) => requireColumn(table.columns, name, 'The spec'));
  const loaded = await readColumns(engine, table, stored);
  return inputs.map((input, index) =>
    convertColumn({ name: input.name, type: valueTypeOf(stored[index]), ...loaded[index] } as Column, input),
  );
}

async function loadHashes(engine: Engine, { table, split }: Plan): Promise<Uint32Array | undefined> {
  if (split.kind === 'none') return undefined;
  const own = await readRowHashes(engine, table);
  if (split.kind !== 'dataset') return own;
  const both = new Uint32Array(own.length + 2 * split.table.rows);
  both.set(own);
  both.set(await readRowHashes(engine, split.table), own.length);
  return both;
}

export function loadFrame(plan: Plan, threads: number, spillFolder: string): Promise<Frame> {
  const { table, inputs, derived, split } = plan;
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
    const filled = columns.map((column, index) => fillGaps(column, inputs[index].constant));
    return new Frame(
      deriveColumns(filled, derived, rows),
      columns,
      rows,
      table.rows,
      await loadHashes(engine, plan),
    );
  });
}
