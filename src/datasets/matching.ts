import type { Row } from '../contract/common.js';
import type { Warning } from '../base/warnings.js';
import type { Field } from '../features/values.js';
import { Engine, scanParquet } from './engine.js';
import { InputsApart } from './inputs-apart.js';
import { parseCell } from './lenient-json.js';
import type { ModelInputs } from './model-inputs.js';
import { flatSql, labelSql, shownSql, type StoredColumn, type StoredTable } from './stored-table.js';

// DuckDB works on its own threads and gives 2,048 rows at a time, so these never hold the event loop for long.

async function* chunksOf(prepare: (engine: Engine) => Promise<string> | string): AsyncGenerator<unknown[][]> {
  const engine = await Engine.open({ threads: 1 });
  try {
    for await (const rows of (await engine.connection.stream(await prepare(engine))).yieldRowsJs())
      yield rows.map((row) => row.map((value) => (typeof value === 'bigint' ? Number(value) : value)));
  } finally {
    engine.close();
  }
}

type Pair = [id: string | null, outcome: unknown];

/** Each row's id, as its file wrote it, and its outcome, in file order. A `quantity` is read as that field, and any other outcome as a label. */
export async function* readPairs(
  stored: StoredTable,
  { id, outcome, quantity }: { id: StoredColumn; outcome: StoredColumn; quantity?: Field },
  warn: (warning: Warning) => void,
): AsyncGenerator<Pair[]> {
  const bindings = quantity ? [{ column: outcome.name, field: quantity }] : [];
  // A date is the same label however it is written.
  const labels = outcome.notation?.dateFormats ? [id.name] : [id.name, outcome.name];
  const apart = new InputsApart(stored);
  let inputs: ModelInputs | undefined;
  const rescaled = ([entity, value]: Pair): Pair => {
    if (typeof value !== 'number') return [entity, value];
    const cell = Float64Array.of(value);
    inputs?.rescale(outcome.name, cell);
    return [entity, Number.isNaN(cell[0]) ? null : cell[0]];
  };
  try {
    const chunks = chunksOf(async (engine) => {
      const { table, warnings } = (inputs = await apart.open(engine, bindings, labels));
      warnings.forEach(warn);
      const [ids, outcomes] = [id, outcome].map((column) => table.columns[stored.columns.indexOf(column)]);
      return `SELECT ${labelSql(ids)}, ${shownSql(outcomes, flatSql(outcomes))} FROM ${scanParquet(table.path)}`;
    }) as AsyncGenerator<Pair[]>;
    for await (const pairs of chunks) yield quantity ? pairs.map(rescaled) : pairs;
  } finally {
    await apart.close();
  }
}

export interface FoundRow {
  id: string;
  position: number;
  row: Row;
}

/** The rows that have one of the ids, in file order. */
export async function* findRows(
  table: StoredTable,
  id: StoredColumn,
  ids: Iterable<string>,
): AsyncGenerator<FoundRow[]> {
  const { path, columns } = table;
  const chunks = chunksOf(async (engine) => {
    await engine.run('CREATE TABLE wanted (id VARCHAR)');
    const appender = await engine.connection.createAppender('wanted');
    for (const wanted of ids) {
      appender.appendVarchar(wanted);
      appender.endRow();
    }
    appender.closeSync();
    const values = columns.map((column) => shownSql(column, flatSql(column))).join(', ');
    // With one thread, rows are numbered and come out in file order.
    return `SELECT ${labelSql(id)}, row_number() OVER () - 1, ${values} FROM ${scanParquet(path)}
      QUALIFY ${labelSql(id)} IN (FROM wanted)`;
  });
  const cell = (value: unknown, { nested }: StoredColumn): unknown =>
    nested && typeof value === 'string' ? parseCell(value) : value;
  for await (const chunk of chunks) {
    yield chunk.map(([found, position, ...values]) => ({
      id: found as string,
      position: position as number,
      row: Object.fromEntries(columns.map((column, index) => [column.name, cell(values[index], column)])),
    }));
  }
}
