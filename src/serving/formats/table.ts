import type { Row } from '../../contract/common.js';
import type { ModelInput } from '../../contract/models.js';
import type { PredictQuery, PredictRequest } from '../../contract/serving.js';
import { ModelyardError } from '../../base/errors.js';
import { columnFinder, requireColumn } from '../../base/names.js';
import { plural, quote, quoteList } from '../../base/text.js';
import type { ReadingContext } from './format.js';
import { expandsTooFar, malformed } from './wire.js';

export interface Column {
  name: string;
  values: unknown[];
}

/** A 64-bit integer as a raw value: a number where that is exact, and else its digits. */
export const fromBigInt = (value: bigint): number | string =>
  Number.isSafeInteger(Number(value)) ? Number(value) : String(value);

export function inputFinder({ inputs }: ReadingContext): (name: string) => ModelInput | undefined {
  const find = columnFinder(inputs.map(({ name }) => name));
  return (name) => inputs[find(name)];
}

/** Whether a name is a column's, and not just the label of a table whose columns have no names. */
export const namesAnInput = (name: string, { inputs, liveInputs }: ReadingContext): boolean =>
  [inputs, liveInputs].some((own) => columnFinder(own.map((input) => input.name))(name) >= 0);

/** A cell may take one bit of a body, or none, so a body's size alone does not bound the rows made from it. */
export const maxCells = ({ maxBodyBytes }: ReadingContext): number => maxBodyBytes / 4;
/** Likewise for names and dictionary entries, which are sent once and logged with every row. */
export const maxCharacters = ({ maxBodyBytes }: ReadingContext): number => maxBodyBytes * 8;

/** Call before making the rows. */
export function checkSize(rows: number, columns: number, context: ReadingContext): void {
  if (rows > context.maxRows) {
    const message = `The request has more than the limit of ${plural(context.maxRows, 'row')}. Send fewer at a time, use batch, or raise --max-rows.`;
    throw new ModelyardError('TOO_LARGE', message);
  }
  if (rows * columns > maxCells(context)) throw expandsTooFar();
}

export const noRows = (): ModelyardError => malformed('The body has no rows. Send at least one.');

export function buildRows(
  names: readonly string[],
  count: number,
  cell: (row: number, column: number) => unknown,
  context: ReadingContext,
): Row[] {
  if (count === 0) throw noRows();
  checkSize(count, names.length, context);
  if (count * names.reduce((sum, name) => sum + name.length, 0) > maxCharacters(context))
    throw expandsTooFar();
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name)) throw repeatedColumn(name);
    seen.add(name);
  }
  // Copying keeps a column named `__proto__` an ordinary key, which assigning it to a new object would not.
  const template: Row = Object.fromEntries(names.map((name) => [name, null]));
  return Array.from({ length: count }, (_, row) => {
    const instance = { ...template };
    for (let column = 0; column < names.length; column++) instance[names[column]] = cell(row, column);
    return instance;
  });
}

export const repeatedColumn = (name: string): ModelyardError =>
  malformed(`The column ${quote(name)} is given twice. Send it once.`);

export function checkSameLength(columns: readonly { name: string; rows: number }[]): void {
  const [first] = columns;
  const odd = columns.find(({ rows }) => rows !== first.rows);
  if (!odd) return;
  throw malformed(
    `${quote(odd.name)} has ${plural(odd.rows, 'row')}, but ${quote(first.name)} has ${first.rows}. Give every column one value for each row.`,
  );
}

export function rowsFromColumns(columns: readonly Column[], context: ReadingContext): Row[] {
  checkSameLength(columns.map(({ name, values }) => ({ name, rows: values.length })));
  const names = columns.map(({ name }) => name);
  const count = columns.at(0)?.values.length ?? 0;
  return buildRows(names, count, (row, column) => columns[column].values[row], context);
}

/** The names of `width` columns that came without any: the live version's inputs, in order. */
export function namesByPosition(width: number, { liveInputs }: ReadingContext): string[] {
  const names = liveInputs.map(({ name }) => name);
  if (width === names.length) return names;
  throw malformed(
    `Each row has ${plural(width, 'value')}, but the model reads ${names.length}: ${quoteList(names, 50)}. Send those in that order, or name the columns.`,
  );
}

/** A query's options for the prediction, and those that say how to read a file. */
export function splitQuery({ threshold, explain, interval, key, idColumn, ...file }: PredictQuery = {}) {
  const given = Object.entries({ threshold, explain, interval, key, idColumn }).filter(
    ([, value]) => value !== undefined,
  );
  return { prediction: Object.fromEntries(given) as PredictQuery, file };
}

/** Makes the request, taking `ids` from `idColumn`. That column stays in the rows only if the model reads it. */
export function requestOf(instances: Row[], options: PredictQuery, context: ReadingContext): PredictRequest {
  const { idColumn, ...rest } = splitQuery(options).prediction;
  if (idColumn === undefined) return { ...rest, instances };
  const columns = Object.keys(instances[0]).map((name) => ({ name }));
  const { name } = requireColumn(columns, idColumn, 'idColumn');
  const ids = instances.map(({ [name]: id }, row) => {
    if ((typeof id === 'string' && id !== '') || (typeof id === 'number' && Number.isFinite(id))) return id;
    const message = `Row ${row} has no id in the column ${quote(name)}. Give each row text or a number there.`;
    throw new ModelyardError('INVALID_VALUE', message, { row, column: name });
  });
  const isInput = inputFinder(context)(name) !== undefined;
  return { ...rest, ids, instances: isInput ? instances : instances.map(({ [name]: _id, ...row }) => row) };
}
