import { TableScan, type WholeColumn } from '../datasets/columns.js';
import { withEngine, type Engine } from '../datasets/engine.js';
import type { Workers } from '../datasets/load-steps.js';
import { bindByName, openModelInputs } from '../datasets/model-inputs.js';
import type { StoredColumn, StoredTable } from '../datasets/stored-table.js';
import { ModelyardError } from '../base/errors.js';
import { deriveColumns } from '../features/derive.js';
import type { Input } from '../features/pipeline.js';
import { convertColumn, fillGaps, joinColumns, type Column, type NumberColumn } from '../features/table.js';
import type { Field } from '../features/values.js';
import { rangeOf } from '../features/summary.js';
import { indices, sharedArray } from '../numeric/arrays.js';
import { columnFinder, requireColumn } from '../base/names.js';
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
    /** Two 32-bit halves for each row, when there is a split. The first `ownRows` are 0 unless `needsOwnHashes`. */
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

const asColumn = (stored: StoredColumn, cells: WholeColumn) =>
  ({ name: stored.name, type: valueTypeOf(stored), ...cells }) as Column;

/** Has the scan read the unused columns too. The function that it gives can be called once the scan has run. */
async function addUnused(scan: TableScan, { table, unused = [] }: Plan): Promise<() => UnusedColumn[]> {
  const stored = unused.map((name) => requireColumn(table.columns, name, 'The plan'));
  const texts = stored
    .filter(({ type }) => type === 'string')
    .map((column): UnusedColumn => ({
      name: column.name,
      type: 'number',
      values: scan.textHashes(column),
      isText: true,
    }));
  const others = stored.filter(({ type }) => type !== 'string');
  const numbers = await scan.columns(others);
  return () => [
    ...texts,
    ...others.map((column, index) => ({
      ...(asColumn(column, numbers[index]) as NumberColumn),
      isText: false,
    })),
  ];
}

/** A model reads percentages and Unix times by the range of its training column. */
function withRange(input: Input, column: Column, rows: Int32Array): Field {
  const range = column.type === 'string' ? undefined : rangeOf(column, rows);
  return range ? { ...input, range } : input;
}

/** Whether the table stores the input as the model takes it: not as text, another type, or in any notation. */
function tellsPlain({ columns }: StoredTable): (input: Input) => boolean {
  const placeOf = columnFinder(columns.map(({ name }) => name));
  return (input) => {
    const stored = columns[placeOf(input.name)] as StoredColumn | undefined;
    if (!stored || input.type === 'string' || valueTypeOf(stored) !== input.type) return false;
    return Object.keys({ ...stored.notation, ...input.notation }).every((key) => key === 'nulls');
  };
}

/** Opens `split.dataset`, and reads the `converted` fields as the finished model would read their file. */
async function openTest(engine: Engine, stored: StoredTable, fields: readonly Field[], converted: number[]) {
  try {
    const bindings = bindByName(stored, fields, 'The spec');
    const { table, warnings, read } = await openModelInputs(engine, stored, bindings);
    const columns = await read(converted.map((place) => bindings[place]));
    return {
      table,
      columns: columns.map((column, index) => convertColumn(column, fields[converted[index]])),
      warnings: warnings.map((warning) => ({ ...warning, message: `In split.dataset: ${warning.message}` })),
    };
  } catch (error) {
    if (!(error instanceof ModelyardError)) throw error;
    throw new ModelyardError(error.code, `In split.dataset: ${error.message}`, error.details);
  }
}

/** Beside a test dataset, whose hashes are its fingerprint, they only rank groups and find a recommender's repeats. */
const needsOwnHashes = ({ split, grouping, kind }: Plan): boolean =>
  split.kind === 'dataset' ? grouping !== undefined || kind === 'recommendation' : split.kind !== 'none';

const storedAs = ({ columns }: StoredTable, inputs: readonly Input[], places: number[]): StoredColumn[] =>
  places.map((place) => requireColumn(columns, inputs[place].name, 'The spec'));

/**
 * The inputs as their own types, read just as a request's values would be, with the row hashes and the unused
 * columns from the same pass. An input that both tables store plainly is read from both straight into one array.
 */
async function readTables(engine: Engine, plan: Plan, workers?: Workers) {
  const { table, inputs, split } = plan;
  const test = split.kind === 'dataset' ? split.table : undefined;
  const rows = table.rows + (test?.rows ?? 0);
  const judges = (test ? [table, test] : [table]).map(tellsPlain);
  const [plain, converted]: number[][] = [[], []];
  inputs.forEach((input, place) =>
    (judges.every((isPlain) => isPlain(input)) ? plain : converted).push(place),
  );

  const scan = new TableScan(engine, table, workers);
  const [storedPlain, storedConverted] = [plain, converted].map((places) => storedAs(table, inputs, places));
  const numbers = await scan.numbers(storedPlain, rows);
  const cells = await scan.columns(storedConverted);
  const hashes = split.kind === 'none' ? undefined : sharedArray(Uint32Array, 2 * rows);
  if (needsOwnHashes(plan)) scan.rowHashes(hashes);
  const unused = await addUnused(scan, plan);
  await scan.run();
  const columns = new Array<Column>(inputs.length);
  converted.forEach((place, index) => {
    const { name } = inputs[place];
    columns[place] = convertColumn(
      { ...asColumn(storedConverted[index], cells[index]), name },
      inputs[place],
    );
  });

  if (test) {
    const ownRows = indices(converted.length > 0 ? table.rows : 0);
    const fields: Field[] = [...inputs];
    for (const place of converted) fields[place] = withRange(inputs[place], columns[place], ownRows);
    const opened = await openTest(engine, test, fields, converted);
    plan.warnings.push(...opened.warnings);
    converted.forEach(
      (place, index) => (columns[place] = joinColumns(columns[place], opened.columns[index])),
    );
    const testScan = new TableScan(engine, opened.table, workers, table.rows);
    await testScan.numbers(storedAs(opened.table, inputs, plain), rows, numbers);
    testScan.rowHashes(hashes);
    await testScan.run();
  }
  plain.forEach((place, index) => {
    columns[place] = { ...asColumn(storedPlain[index], numbers[index]), name: inputs[place].name };
  });
  return { columns, rows, hashes, unused: unused() };
}

/** What reading `split.dataset` warns of is added to the plan's warnings, which every engine reports. */
export async function loadFrame(
  plan: Plan,
  threads: number,
  spillFolder: string,
  workers?: Workers,
): Promise<Frame> {
  const { table, inputs, derived } = plan;
  const { columns, rows, hashes, unused } = await withEngine({ threads, spillFolder }, (engine) =>
    readTables(engine, plan, workers),
  );
  const filled = columns.map((column, index) => fillGaps(column, inputs[index].constant));
  const frame = new Frame(deriveColumns(filled, derived, rows), columns, rows, table.rows, hashes);
  frame.unused = unused;
  return frame;
}
