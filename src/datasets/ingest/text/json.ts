import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { createInterface } from 'node:readline';
import { messageOf } from '../../../base/errors.js';
import { DepthGauge } from '../../../base/json.js';
import { sqlList, sqlPath, sqlText } from '../../engine.js';
import {
  asFormat,
  checkColumnCount,
  fileError,
  invalidFile,
  type Ingestion,
  type InputFile,
  type Source,
} from '../source.js';
import { BAD_ROW_SAMPLES, reportBadRows, type BadRow } from './bad-rows.js';
import type { TextFile } from './decode.js';
import { nestedFields } from './json-fields.js';
import { pointerTo, unwrap } from './json-rows.js';
import { lineAt } from './survey.js';

/** Brackets alone are not enough: SQL Server writes CSV headers as [id],[name]. */
export const looksLikeJson = (head: string): boolean =>
  /^((#|\/\/|```).*\r?\n)*\s*(\{\s*["}]|\[\s*([[{\]]|".*"\s*[,\]]|-?[\d.]+\s*,))/.test(head);

/** Blanks comment lines and Markdown fences. No line of valid JSON starts as they do. */
const withoutNotes = (lines: string): string => lines.replace(/(?<=^|\n)[ \t]*(#|\/\/|```)[^\n]*/g, '');

function isJson(line: string): boolean {
  try {
    return typeof JSON.parse(line.replace(/\bNaN\b|\bInfinity\b/g, '0')) === 'object';
  } catch {
    return false;
  }
}

/** DuckDB says which records are broken, but not on which lines. */
async function reportBrokenLines(
  file: InputFile,
  path: string,
  count: number,
  ingestion: Ingestion,
): Promise<void> {
  const samples: BadRow[] = [];
  let line = 0;
  for await (const text of createInterface(createReadStream(path))) {
    line++;
    if (
      text.trim() !== '' &&
      !isJson(text) &&
      samples.push({ line, text, fault: 'is not a JSON record' }) === BAD_ROW_SAMPLES
    )
      break;
  }
  reportBadRows(
    file,
    count,
    samples.length > 0 ? samples : [{ line, text: '', fault: 'or one above it is not a JSON record' }],
    ingestion,
  );
}

async function checkDepth(file: InputFile, path: string, byLine: boolean, mostDepth: number): Promise<void> {
  const gauge = new DepthGauge(mostDepth, byLine);
  let position = 0;
  for await (const chunk of createReadStream(path, { highWaterMark: 1 << 20 }) as AsyncIterable<Buffer>) {
    const excess = gauge.excessIn(chunk);
    if (excess >= 0) {
      const line = await lineAt(path, position + excess);
      const fault = `nests over ${mostDepth} deep in line ${line}. Flatten it, or raise --max-json-depth.`;
      throw fileError('TOO_LARGE', file, fault, { line });
    }
    position += chunk.length;
  }
}

/** DuckDB's own message for it names neither the comma nor the line. */
async function trailingCommaError(file: InputFile, path: string, error: unknown): Promise<Error | undefined> {
  if (!/malformed json/i.test(messageOf(error))) return undefined;
  let [position, comma, inText, isEscaped] = [0, -1, false, false];
  for await (const chunk of createReadStream(path, 'latin1') as AsyncIterable<string>) {
    for (const character of chunk) {
      if (comma >= 0 && (character === ']' || character === '}')) {
        const line = await lineAt(path, comma);
        const fault = `has a comma before a closing ${character} in line ${line}, which JSON does not allow. Remove the comma.`;
        return fileError('INVALID_FILE', file, fault, { line });
      }
      if (character === '"' && !isEscaped) inText = !inText;
      isEscaped = inText && !isEscaped && character === '\\';
      if (character > ' ') comma = character === ',' && !inText ? position : -1;
      position++;
    }
  }
  return undefined;
}

async function loadRecords(text: TextFile, head: string, table: string, ingestion: Ingestion) {
  const { engine, limits, options } = ingestion;
  const { file } = text;
  const bare = withoutNotes(head);
  const lines = bare.split('\n').filter((line) => line.trim() !== '');
  const isLines =
    options.format === 'jsonl' ||
    (options.format !== 'json' &&
      lines.length > 1 &&
      /^[[{]/.test(lines[1]) &&
      lines.slice(0, 2).some(isJson) &&
      !/^\s*\[\s*$/.test(lines[0]));
  // In JSON Lines, a note is reported like any other line that is not a record.
  const edit = isLines || bare === head ? undefined : withoutNotes;
  const path = text.isPlain && !edit ? file.path : ingestion.freshPath();
  if (path !== file.path) await text.rewrite(path, 0, edit);
  await checkDepth(file, path, isLines, limits.maxJsonDepth);
  const shape = isLines ? 'newline_delimited' : bare.trimStart().startsWith('[') ? 'array' : 'unstructured';
  const largest = Math.min(
    2 ** 31,
    shape === 'unstructured' ? Math.max((await stat(path)).size, limits.maxLineBytes) : limits.maxLineBytes,
  );
  await engine
    .run(
      `CREATE TABLE ${table} AS SELECT json AS record FROM read_json_objects(${sqlPath(path)},
    format = '${shape}', ignore_errors = ${isLines}, maximum_object_size = ${largest}, hive_partitioning = false, compression = 'uncompressed')`,
    )
    .catch(async (error: unknown) => {
      throw (await trailingCommaError(file, path, error)) ?? error;
    });

  const notRecord = "coalesce(json_type(record) NOT IN ('OBJECT', 'ARRAY'), true)";
  const [count, broken] = await engine.row<[number, number]>(
    `SELECT count(*), count(*) FILTER (${notRecord}) FROM ${table}`,
  );
  if (broken > 0 && !isLines)
    throw invalidFile(file, 'holds plain values where a list of records is needed, such as [{"a": 1}].');
  if (broken > 0) await reportBrokenLines(file, path, broken, ingestion);
  await engine.run(`DELETE FROM ${table} WHERE ${notRecord}`);
  return {
    format: isLines ? ('jsonl' as const) : ('json' as const),
    names:
      shape === 'unstructured' && count === 1 ? await unwrap(engine, file, table, options.orient) : undefined,
  };
}

/** Plain values are handed on as text, so that they are typed by the same rules as a CSV's. */
export function readJson(text: TextFile, head: string, ingestion: Ingestion): Promise<Source> {
  const { engine } = ingestion;
  const { file } = text;
  return asFormat('JSON', file, async () => {
    const table = ingestion.freshName();
    const { format, names } = await loadRecords(text, head, table, ingestion);
    const keys = await engine.rows<[key: string, nested: boolean, inList: boolean, hasObjects: boolean]>(`
      SELECT key, bool_or(type IN ('OBJECT', 'ARRAY')), bool_and(starts_with(ltrim(record::VARCHAR), '[')), bool_or(type = 'OBJECT')
      FROM (SELECT rowid AS position, record FROM ${table}), json_each(record) GROUP BY key
      ORDER BY min((position, id)) LIMIT ${ingestion.limits.maxColumns + 1}`);
    if (keys.length === 0) throw invalidFile(file, 'has no records with values.');
    checkColumnCount(file, keys.length, ingestion.limits);

    const inLists = keys.every(([, , inList]) => inList);
    if (names && !inLists) keys.sort(([a], [b]) => names.indexOf(a) - names.indexOf(b));
    const [firstRow, allText] = await engine.row<[string[], boolean]>(`
      SELECT json_extract_string(record, '$[*]'), list_unique(json_type(record, '$[*]') || ['VARCHAR']) = 1 FROM ${table} LIMIT 1`);
    const header = inLists && !names && (ingestion.options.header ?? allText) ? firstRow : undefined;
    const nameOf = (key: string): string =>
      inLists ? ((names ?? header)?.[Number(key)] ?? `column${Number(key) + 1}`) : key;

    const members = keys.map(([key, nested, , hasObjects]) => ({
      key,
      nested,
      hasObjects,
      name: nameOf(key),
      pointer: pointerTo(key),
    }));
    const fields = await nestedFields(engine, table, members, ingestion.limits.maxColumns);
    const all = [...members, ...fields.map((field) => ({ ...field, nested: false }))];
    const cells = all.map(
      ({ pointer, nested }, index) =>
        `${nested ? `nullif(json_extract(record, ${sqlText(pointer)}), 'null')::JSON` : `cells[${index + 1}]`} AS c${index}`,
    );
    const extracted = `SELECT record, json_extract_string(record, [${sqlList(all.map(({ pointer }) => pointer))}]) AS cells FROM ${table}`;
    await engine.run(
      `CREATE OR REPLACE TABLE ${table} AS SELECT ${cells.join(', ')} FROM (${extracted} OFFSET ${header ? 1 : 0})`,
    );
    const columns = all.map(({ name, nested }) => ({ name, type: nested ? 'JSON' : undefined }));
    return { file, relation: table, columns, detected: { format, encoding: text.encoding } };
  });
}
