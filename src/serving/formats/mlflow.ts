import type { Row } from '../../contract/common.js';
import { InvocationRequest } from '../../contract/protocols.js';
import { checker } from '../../contract/validation.js';
import { ModelyardError } from '../../base/errors.js';
import { plural, quote, quoteList } from '../../base/text.js';
import { withSeverities, type Warning } from '../../base/warnings.js';
import type { Format, Reading, ReadingContext, ReadingRoute, WireAnswer, WireRequest } from './format.js';
import { buildRows, namesAnInput, namesByPosition, noRows, requestOf, rowsFromColumns } from './table.js';
import {
  CSV_TYPES,
  expand,
  headerOf,
  isSmallAndPlain,
  malformed,
  parseMediaType,
  parsePythonJson,
} from './wire.js';

const FORMS = ['dataframe_split', 'dataframe_records', 'instances', 'inputs'] as const;
const JSON_HEADERS = { 'content-type': 'application/json' };
const checkRequest = checker(InvocationRequest);

const isList = (value: unknown): value is unknown[] => Array.isArray(value);
const isRecord = (value: unknown): value is Row =>
  typeof value === 'object' && value !== null && !isList(value);

function isCsv(input: WireRequest): boolean {
  const header = headerOf(input, 'content-type');
  const { type, parameters } = parseMediaType(header);
  const isUtf8 = [...parameters].every(([name, value]) => name === 'charset' && /^utf-?8$/.test(value));
  if (isUtf8 && (type === 'application/json' || CSV_TYPES.includes(type))) return type !== 'application/json';
  const message = `Content-Type must be application/json or text/csv, with no parameter but charset=utf-8. It is ${header ? quote(header) : 'not given'}.`;
  throw new ModelyardError('UNSUPPORTED_MEDIA_TYPE', message);
}

/** Rows that are lists of values. A flat list is one row, or one column if there is only one. */
function fromLists(data: unknown[], given: string[] | undefined, context: ReadingContext): Row[] {
  if (data.length === 0) throw noRows();
  const isOneColumn = (given ?? context.liveInputs).length === 1;
  const lists = data.some(isList) ? data : isOneColumn ? data.map((value) => [value]) : [data];
  const names = given ?? namesByPosition((lists.find(isList) ?? []).length, context);
  const odd = lists.findIndex((list) => !isList(list) || list.length !== names.length);
  if (odd >= 0)
    throw malformed(`Row ${odd} must be a list of ${plural(names.length, 'value')}: ${quoteList(names)}.`);
  return buildRows(names, lists.length, (row, column) => (lists[row] as unknown[])[column], context);
}

function fromRows(rows: unknown[], context: ReadingContext): Row[] {
  if (!rows.some(isRecord)) return fromLists(rows, undefined, context);
  const odd = rows.findIndex((row) => !isRecord(row));
  if (odd >= 0)
    throw malformed(`Row ${odd} is ${quote(rows[odd])}, but the others are objects. Send all in one form.`);
  return rows as Row[];
}

function fromColumns(columns: Row, context: ReadingContext): Row[] {
  const unwrap = (value: unknown): unknown => (isList(value) && value.length === 1 ? value[0] : value);
  return rowsFromColumns(
    Object.entries(columns).map(([name, values]) => ({
      name,
      values: isList(values) ? values.map(unwrap) : [values],
    })),
    context,
  );
}

function rowsOf(body: InvocationRequest, context: ReadingContext): Row[] {
  const { dataframe_split: split, dataframe_records: records, instances, inputs } = body;
  if (split) {
    // pandas numbers the columns of a frame that has no names.
    const isNumbered = split.columns?.every(
      (name, index) => name === index && !namesAnInput(String(name), context),
    );
    return fromLists(split.data, isNumbered ? undefined : split.columns?.map(String), context);
  }
  const data = records ?? instances ?? inputs ?? [];
  return isList(data) ? fromRows(data, context) : fromColumns(data, context);
}

function readingOf(
  rows: Row[],
  { details, threshold, explain, interval, key, idColumn }: NonNullable<InvocationRequest['params']>,
  context: ReadingContext,
  notes: Warning[] = [],
): Reading<WireAnswer> {
  return {
    request: requestOf(rows, { threshold, explain, interval, key, idColumn }, context),
    write({ predictions: full, id, model, version, warnings }) {
      const predictions =
        details || explain || interval
          ? full
          : full.map(({ label, cluster, value }) => label ?? value ?? cluster);
      const answer = { predictions, id, model, version, warnings: [...notes, ...warnings] };
      return { body: JSON.stringify(answer), headers: JSON_HEADERS };
    },
  };
}

function readJson({ body, query }: WireRequest, route: ReadingRoute): Reading<WireAnswer> {
  const parsed = parsePythonJson(body, route.limits);
  if (!isRecord(parsed) || FORMS.filter((form) => Object.hasOwn(parsed, form)).length !== 1)
    throw malformed(`The body must be an object with exactly one of ${quoteList(FORMS)}.`);
  const request = checkRequest({ ...parsed, params: parsed.params ?? undefined });
  const context = route.contextFor(request.params?.key);
  return readingOf(rowsOf(request, context), { ...query, ...request.params }, context);
}

/** The bodies of MLflow's scoring server. */
export const mlflow: Format = {
  keyOutsideBody: ({ query }) => query?.key,

  readLight: (input, route) => (!isCsv(input) && isSmallAndPlain(input) ? readJson(input, route) : undefined),

  async read(input, route) {
    if (!isCsv(input)) return readJson(await expand(input, route.limits), route);
    const context = route.contextFor();
    const { rows, warnings } = await (await import('./file.js')).readFileRows(input, context);
    return readingOf(rows, input.query ?? {}, context, withSeverities(warnings));
  },
};
