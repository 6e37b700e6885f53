import { mkdtemp } from 'node:fs/promises';
import { requireColumn } from '../base/names.js';
import type { Notation } from '../base/notation.js';
import { quote } from '../base/text.js';
import type { Warning } from '../base/warnings.js';
import type { Column } from '../features/table.js';
import { readStored, zonesDiffer, type Field } from '../features/values.js';
import { widenNumbers } from '../numeric/cells.js';
import { readColumns } from './columns.js';
import { scanParquet, sqlName, type Engine } from './engine.js';
import type { ColumnRereading } from './ingest/columns/rereading.js';
import { idsAsWritten, mayHideIds, rereadColumns, type Perform, type Reread } from './reread.js';
import type { StoredColumn, StoredTable } from './stored-table.js';

/** A column of a table, by its exact name, and how a model reads it. */
export interface Binding {
  column: string;
  field: Field;
}

export interface ModelInputs {
  /** The table as the model would read its file. It lasts as long as the job's scratch folder. */
  table: StoredTable;
  warnings: Warning[];
  /** Puts a bound column's percentages or durations on the model's scale, in place. Any reader of `table` must call it. */
  rescale: (column: string, values: Float64Array) => void;
  /** The whole of each bound column, under its field's name and in its stored type. */
  read: (bindings?: readonly Binding[]) => Promise<Column[]>;
}

/** `needer` says what needs the columns, for the error if one is absent. */
export const bindByName = (table: StoredTable, fields: readonly Field[], needer: string): Binding[] =>
  fields.map((field) => ({ column: requireColumn(table.columns, field.name, needer).name, field }));

const isNumeric = ({ type }: StoredColumn): boolean => type === 'integer' || type === 'number';
const isTime = ({ type }: StoredColumn): boolean => type === 'date' || type === 'timestamp';
const columnOf = ({ columns }: StoredTable, name: string) =>
  columns.find((column) => column.name === name) as StoredColumn;

const DATE_ORDERS = { dmy: /^%d\W%m/, mdy: /^%m\W%d/, ymd: /^%y\W%m/ };

function dateOrderOf(notation?: Notation): string | undefined {
  const hasShape = (shape: RegExp) => notation?.dateFormats?.some((format) => shape.test(format));
  return Object.entries(DATE_ORDERS).find(([, shape]) => hasShape(shape))?.[0];
}

const isDotted = (notation?: Notation) => notation?.dateFormats?.every((format) => /^%\w\./.test(format));

/** The training file's choice of notation if the column has the other one, and SQL for a cell that fits both. */
function rivalNotation(stored: StoredColumn, field: Field, { origin }: StoredTable) {
  const cell = sqlName(stored.name);
  if (isTime(stored) && field.type === 'timestamp' && !origin?.options.dateFormat) {
    const [own, trained] = [dateOrderOf(stored.notation), dateOrderOf(field.notation)];
    if (!own || !trained || own === trained) return undefined;
    // Dotted dates are day-first everywhere, so a training file with other dates says nothing against that.
    if (own === 'dmy' && isDotted(stored.notation) && !isDotted(field.notation)) return undefined;
    const fitsBoth = own === 'ymd' || trained === 'ymd' ? 'true' : `day(${cell}) <= 12`;
    return { prefer: `dateFormat=${trained}`, fitsBoth };
  }
  if (!isNumeric(stored) || field.type !== 'number' || origin?.options.decimal) return undefined;
  const [own, trained] = [stored.notation?.decimal ?? '.', field.notation?.decimal ?? '.'];
  if (own === trained || (stored.type === 'integer' && stored.notation?.thousands !== trained))
    return undefined;
  // One mark with three digits after it, as in 1.259.
  const fitsBoth =
    stored.type === 'integer' ? `abs(${cell}) < 1e6` : `abs(${cell}) < 1000 AND round(${cell}, 3) = ${cell}`;
  return { prefer: `decimal=${trained}`, fitsBoth };
}

/** How the column must be read again, if storing it may have lost something that the model needs. */
async function rereadingFor(
  engine: Engine,
  table: StoredTable,
  { column: name, field }: Binding,
): Promise<ColumnRereading | undefined> {
  const stored = columnOf(table, name);
  const holds = async (aggregate: string): Promise<boolean> =>
    (await engine.row<[boolean | null]>(`SELECT ${aggregate} FROM ${scanParquet(table.path)}`))[0] === true;
  const nulls = field.notation?.nulls ?? [];
  if (stored.type === 'string') {
    // NA is missing in some files, and Namibia in others.
    const hidesLabels = stored.notation?.nulls?.some((marker) => !nulls.includes(marker));
    const mayDiffer = field.type === 'string' && hidesLabels && table.origin;
    return mayDiffer && (await holds(`count(${sqlName(name)}) < count(*)`)) ? { name, nulls } : undefined;
  }
  if (table.origin?.isTyped) return undefined;
  // 20240131 is a date to a model that was trained with such a format.
  const areDates = isNumeric(stored) && field.notation?.dateFormats && table.origin;
  if (field.type === 'string' || areDates) return { name, nulls };
  const rival = rivalNotation(stored, field, table);
  return rival && (await holds(`bool_and(${rival.fitsBoth})`)) ? { name, prefer: rival.prefer } : undefined;
}

function rereadingWarning(wish: ColumnRereading, { changed, lost }: Reread): Warning | undefined {
  const column = wish.name;
  if ('prefer' in wish && changed.includes(column)) {
    const message = `The column ${quote(column)} can be read in two ways, and was read as in the model's training file (${wish.prefer}), not as the dataset shows it. If the dataset is right, upload it again with the option ${wish.prefer.split('=')[0]}.`;
    return { code: 'READ_AS_IN_TRAINING', column, message };
  }
  if (!lost.includes(column)) return undefined;
  const message =
    'prefer' in wish
      ? `The model's training file wrote ${quote(column)} in another notation (${wish.prefer}), and the dataset's values would fit both. It has no file to read again, so check that they were read rightly.`
      : `The model reads ${quote(column)} as text, but the dataset stores it as another type and has no file to read again, so 3.10 would reach the model as 3.1. Upload its source with types=${column}:string.`;
  return { code: 'SPELLING_UNKNOWN', column, message };
}

function zoneWarning(stored: StoredColumn, field: Field): Warning | undefined {
  const zone = stored.notation?.zone;
  if (stored.type !== 'timestamp' || !zonesDiffer(field, zone)) return undefined;
  const difference = zone
    ? "has times with offsets, which were converted to UTC, and the model's training times had none"
    : "has times without offsets, and the model's training times had offsets and were converted to UTC";
  const message = `The column ${quote(stored.name)} ${difference}. Hours and days may be shifted. Write the times as they were in training.`;
  return { code: 'TIME_ZONE_MISMATCH', column: stored.name, message };
}

/** Beside the engine's spill folder, and so inside the job's own. */
async function scratchFolder(engine: Engine): Promise<string> {
  const [spillFolder] = await engine.row<[string]>("SELECT current_setting('temp_directory')");
  if (!spillFolder) throw new Error('The engine has no spill folder.');
  return mkdtemp(`${spillFolder}-reread-`);
}

export interface OpeningOptions {
  /** Columns of ids or labels, which keep their spelling. */
  idColumns?: readonly string[];
  /** Outside a job: what makes a scratch folder, and what reads the files. */
  apart?: { makeFolder: () => Promise<string>; perform: Perform };
}

/**
 * The one way from a stored table to the inputs of a model that was not trained on it. A table is typed by its own
 * cells, so this undoes whatever the model would have read otherwise.
 */
export async function openModelInputs(
  engine: Engine,
  stored: StoredTable,
  bindings: readonly Binding[],
  { idColumns = [], apart }: OpeningOptions = {},
): Promise<ModelInputs> {
  const wishes: ColumnRereading[] = [];
  for (const binding of bindings) {
    const wish = await rereadingFor(engine, stored, binding);
    if (wish) wishes.push(wish);
  }
  const fields = new Map(bindings.map(({ column, field }) => [column, field]));
  const all = [...wishes];
  for (const id of stored.columns.filter(({ name }) => idColumns.includes(name) && !fields.has(name)))
    if (await mayHideIds(engine, stored, id)) all.push(idsAsWritten(id));
  const reread =
    all.length > 0
      ? await rereadColumns(
          engine,
          stored,
          all,
          await (apart?.makeFolder() ?? scratchFolder(engine)),
          apart?.perform,
        )
      : { table: stored, changed: [], lost: [] };
  const { table } = reread;

  const hasOwnScale = (name: string): boolean => {
    const { notation } = columnOf(table, name);
    return (
      fields.get(name)?.type === 'number' &&
      (notation?.symbol === '%' || notation?.fraction === true || notation?.durationUnit !== undefined)
    );
  };
  const rescale: ModelInputs['rescale'] = (name, values) => {
    if (!hasOwnScale(name)) return;
    const [field, { notation }] = [fields.get(name) as Field, columnOf(table, name)];
    values.forEach((value, row) => {
      if (!Number.isNaN(value)) values[row] = readStored(field, notation, value) as number;
    });
  };
  const read: ModelInputs['read'] = async (wanted = bindings) => {
    const columns = wanted.map(({ column }) => columnOf(table, column));
    return (await readColumns(engine, table, columns)).map((cells, index) => {
      const [{ name }, column] = [wanted[index].field, columns[index]];
      if ('codes' in cells) return { name, type: 'string', ...cells };
      const type = isTime(column) ? 'timestamp' : isNumeric(column) ? 'number' : 'boolean';
      if (!hasOwnScale(column.name)) return { name, type, ...cells };
      const values = widenNumbers(cells.values);
      rescale(column.name, values);
      return { name, type, values };
    });
  };
  const warnings = [
    ...wishes.map((wish) => rereadingWarning(wish, reread)),
    ...bindings.map(({ column, field }) => zoneWarning(columnOf(table, column), field)),
  ];
  return { table, warnings: warnings.filter((warning) => warning !== undefined), rescale, read };
}
