import { readColumns, readRowHashes, readTextHashes } from '../datasets/columns.js';
import { withEngine, type Engine } from '../datasets/engine.js';
import { bindByName, openModelInputs } from '../datasets/model-inputs.js';
import type { StoredTable } from '../datasets/stored-table.js';
import { ModelyardError } from '../base/errors.js';
import { deriveColumns } from '../features/derive.js';
import type { Input } from '../features/pipeline.js';
import {
  convertColumn,
  fillGaps,
  joinColumns,
  valueAt,
  type Column,
  type NumberColumn,
} from '../features/table.js';
import type { Field } from '../features/values.js';
import { requireColumn } from '../base/names.js';
import { valueTypeOf, type Plan } from './plan/plan.js';

/** A column that only the checks on a score read. If it is text, its values are hashes, good only for equality. */
export interface UnusedColumn extends NumberColumn {
  isText: boolean;
}

/** A plan's columns. The rows of `split.dataset`, if there is one, follow the first `ownRows`. */
export class Frame {
  /** They have the first `ownRows` only. */
  unused: UnusedColumn[] = [];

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

async function loadUnused(engine: Engine, table: StoredTable, names: string[]): Promise<UnusedColumn[]> {
  const stored = names.map((name) => requireColumn(table.columns, name, 'The plan'));
  const texts = stored.filter(({ type }) => type === 'string');
  const others = stored.filter(({ type }) => type !== 'string');
  const hashes = await readTextHashes(engine, table, texts);
  const numbers = await readColumns(engine, table, others);
  return [
    ...texts.map(({ name }, index) => ({ name, type: 'number', values: hashes[index], isText: true })),
    ...others.map((column, index) => ({
      name: column.name,
      type: valueTypeOf(column),
      ...numbers[index],
      isText: false,
    })),
  ] as UnusedColumn[];
}

/** A model reads percentages and Unix times by the range of its training column. */
function withRange(input: Input, column: Column): Field {
  if (column.type === 'string') return input;
  let [least, greatest] = [Infinity, -Infinity];
  for (let row = 0; row < column.values.length; row++) {
    const value = valueAt(column, row) as number;
    if (value < least) least = value;
    if (value > greatest) greatest = value;
  }
  return least <= greatest ? { ...input, range: [least, greatest] } : input;
}

/** The rows of `split.dataset`, as the finished model would read their file. */
async function loadTest(engine: Engine, stored: StoredTable, fields: readonly Field[]) {
  try {
    const { table, warnings, read } = await openModelInputs(
      engine,
      stored,
      bindByName(stored, fields, 'The spec'),
    );
    return {
      table,
      columns: (await read()).map((column, index) => convertColumn(column, fields[index])),
      warnings: warnings.map((warning) => ({ ...warning, message: `In split.dataset: ${warning.message}` })),
    };
  } catch (error) {
    if (!(error instanceof ModelyardError)) throw error;
    throw new ModelyardError(error.code, `In split.dataset: ${error.message}`, error.details);
  }
}

async function loadHashes(
  engine: Engine,
  { table, split }: Plan,
  test?: StoredTable,
): Promise<Uint32Array | undefined> {
  if (split.kind === 'none') return undefined;
  const own = await readRowHashes(engine, table);
  if (!test) return own;
  const both = new Uint32Array(own.length + 2 * test.rows);
  both.set(own);
  both.set(await readRowHashes(engine, test), own.length);
  return both;
}

/** What reading `split.dataset` warns of is added to the plan's warnings, which every engine reports. */
export function loadFrame(plan: Plan, threads: number, spillFolder: string): Promise<Frame> {
  const { table, inputs, derived, split } = plan;
  return withEngine({ threads, spillFolder }, async (engine) => {
    const own = await loadInputs(engine, table, inputs);
    const test =
      split.kind === 'dataset'
        ? await loadTest(
            engine,
            split.table,
            inputs.map((input, index) => withRange(input, own[index])),
          )
        : undefined;
    plan.warnings.push(...(test?.warnings ?? []));
    const columns = test ? own.map((column, index) => joinColumns(column, test.columns[index])) : own;
    const rows = table.rows + (test?.table.rows ?? 0);
    const filled = columns.map((column, index) => fillGaps(column, inputs[index].constant));
    const frame = new Frame(
      deriveColumns(filled, derived, rows),
      columns,
      rows,
      table.rows,
      await loadHashes(engine, plan, test?.table),
    );
    frame.unused = await loadUnused(engine, table, plan.unused ?? []);
    return frame;
  });
}
