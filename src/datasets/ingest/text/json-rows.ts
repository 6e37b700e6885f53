// Finds the rows of a JSON file that is one object.
import type { UploadOptions } from '../../../contract/datasets.js';
import { quoteList } from '../../../base/text.js';
import { sqlText, type Engine } from '../../engine.js';
import { fileError, type InputFile } from '../source.js';

const USUAL_LIST = /^(data|rows|records|results|items|features|value|hits|docs)$/i;
const DEEPEST_LIST = 4;

export const pointerTo = (...keys: string[]): string =>
  keys.map((key) => `/${key.replaceAll('~', '~0').replaceAll('/', '~1')}`).join('');

type Orient = UploadOptions['orient'];

interface List {
  path: string[];
  holdsLists: boolean;
}

/** The lists of records or of lists that objects alone lead to, level by level. */
async function findLists(engine: Engine, table: string): Promise<List[][]> {
  const levels: List[][] = [];
  let parents = `(SELECT []::VARCHAR[] AS keys, record AS parent FROM ${table})`;
  while (levels.length < DEEPEST_LIST) {
    const members = `(SELECT list_append(keys, key) AS keys, value, type, id FROM ${parents}, json_each(parent))`;
    const lists = await engine.rows<[string[], boolean]>(`
      SELECT keys, json_type(value, '/0') = 'ARRAY' FROM ${members}
      WHERE type = 'ARRAY' AND json_type(value, '/0') IN ('OBJECT', 'ARRAY') ORDER BY id LIMIT 100`);
    levels.push(lists.map(([path, holdsLists]) => ({ path, holdsLists })));
    if (lists.some(([path]) => isUsual(path))) break;
    parents = `(SELECT keys, value AS parent FROM ${members} WHERE type = 'OBJECT')`;
  }
  return levels;
}

const within = (path: string[]): string => `json_extract(record, ${sqlText(pointerTo(...path))})`;
const isUsual = (path: string[]): boolean => USUAL_LIST.test(path[path.length - 1]);

/** A list with a usual name wins, and failing that the outermost one. */
async function chooseList(engine: Engine, file: InputFile, table: string): Promise<List | undefined> {
  const levels = await findLists(engine, table);
  const usual = levels.flat().filter(({ path }) => isUsual(path));
  const lists = usual.length > 0 ? usual : (levels.find((level) => level.length > 0) ?? []);
  if (lists.length < 2) return lists.at(0);
  const names = quoteList(lists.map(({ path }) => path.join('.')));
  const fault = `holds several lists of records: ${names}. Save one of them as a file of its own.`;
  throw fileError('AMBIGUOUS_FILE', file, fault);
}

/**
 * An object of objects is a table either way round: pandas writes columns of rows, and others write rows by their ids.
 * A column's values are of one type, and ids have digits, so each is tried as evidence.
 */
async function orientation(
  engine: Engine,
  file: InputFile,
  table: string,
  memberCount: number,
  orient: Orient,
) {
  if (orient === 'rows') return 'records';
  const cells = `(SELECT member.key AS outer_key, cell.key AS inner_key, cell.type = 'DOUBLE' AS is_fraction,
      nullif(regexp_replace(cell.type, 'U?BIGINT|DOUBLE', 'NUMBER'), 'NULL') AS kind
    FROM (SELECT key, value FROM ${table}, json_each(record)) AS member, json_each(member.value) AS cell)`;
  const axis = async (key: string) => {
    const [count, smallest, numbered, ...evidence] = await engine.row<[number, number, ...boolean[]]>(`
      SELECT count(*), min(size), bool_and(regexp_full_match(key, '\\d+')),
        bool_or(kinds > 1), bool_and(regexp_matches(key, '\\d')), bool_or(notations > 1)
      FROM (SELECT ${key} AS key, count(*) AS size, count(DISTINCT kind) AS kinds,
        count(DISTINCT is_fraction) FILTER (kind = 'NUMBER') AS notations FROM ${cells} GROUP BY 1)`);
    return { count, smallest, numbered, evidence };
  };
  const [outer, inner] = [await axis('outer_key'), await axis('inner_key')];
  if (inner.numbered) return 'numbered columns';
  if (orient === 'columns') return 'labelled columns';
  // pandas gives each column every row.
  if (inner.smallest < memberCount) return 'records';
  const telling = inner.evidence.findIndex((looksLikeRows, index) => looksLikeRows !== outer.evidence[index]);
  if (telling >= 0) return inner.evidence[telling] ? 'labelled columns' : 'records';
  if (outer.count > inner.count) return 'records';
  const fault = `is an object of objects, which could be its rows or its columns. Pass orient=rows if each member is a row, or orient=columns if each is a column, as pandas writes by default.`;
  throw fileError('AMBIGUOUS_FILE', file, fault);
}

/** Whether the objects are the parts of a response, such as `result` and `meta`: no key is in more than half of them. */
async function areUnalike(engine: Engine, table: string, memberCount: number): Promise<boolean> {
  const [most] = await engine.row<[number | null]>(`
    SELECT max(size) FROM (SELECT count(*) AS size
      FROM (SELECT unnest(json_keys(value)) AS name FROM ${table}, json_each(record)) GROUP BY name)`);
  return Number(most) <= memberCount / 2;
}

/** The one member that is a table itself: an object of lists of one length, or of objects. */
async function innerTable(engine: Engine, table: string): Promise<string | undefined> {
  const found = await engine.rows<[string]>(`
    SELECT member.key
    FROM (SELECT key, value FROM ${table}, json_each(record) WHERE type = 'OBJECT') AS member, json_each(member.value) AS part
    GROUP BY member.key HAVING count(*) > 1 AND (bool_and(part.type = 'OBJECT')
      OR bool_and(json_array_length(part.value) > 1) AND count(DISTINCT json_array_length(part.value)) = 1) LIMIT 2`);
  return found.length === 1 ? found[0][0] : undefined;
}

/** Replaces the table's one record with its rows. Gives the columns' names, if the file has them apart. */
export async function unwrap(
  engine: Engine,
  file: InputFile,
  table: string,
  orient: Orient,
): Promise<string[] | undefined> {
  const members = await engine.rows<[key: string, type: string, firstType: string | null, size: number]>(`
    SELECT key, type, json_type(value, '/0'), CASE type WHEN 'OBJECT' THEN len(json_keys(value)) ELSE json_array_length(value) END
    FROM ${table}, json_each(record) ORDER BY id`);
  const keys = members.map(([key]) => key);
  const replace = (query: string) => engine.run(`CREATE OR REPLACE TABLE ${table} AS ${query}`);
  const takeColumns = async (label?: string): Promise<string[]> => {
    const row = 'json_group_object(member.key, cell.value)';
    const labelled = label && `json_merge_patch(${row}, json_object(${sqlText(label)}, cell.key))`;
    await replace(`SELECT ${labelled ?? row} AS record
      FROM (SELECT key, value, id FROM ${table}, json_each(record)) AS member, json_each(member.value) AS cell
      GROUP BY cell.key ORDER BY arg_min(cell.id, member.id)`);
    return label ? [label, ...keys] : keys;
  };

  const areObjects = members.length > 1 && members.every(([, type]) => type === 'OBJECT');
  const mayBeWrapper = !areObjects || (await areUnalike(engine, table, members.length));
  const isColumns =
    members.length > 0 &&
    !keys.includes('columns') &&
    members.every(([, type, , size]) => type === members[0][1] && size === members[0][3] && size > 0);
  const hasPlainList = members.some(
    ([, type, first]) => type === 'ARRAY' && first !== 'OBJECT' && first !== 'ARRAY',
  );
  if (isColumns && hasPlainList) return takeColumns();

  const list = mayBeWrapper ? await chooseList(engine, file, table) : undefined;
  if (list) {
    const [names] = await engine.row<[string[] | null]>(`
      SELECT list_transform(json_extract(${within(list.path.with(-1, 'columns'))}, '$[*]'),
        lambda entry: coalesce(entry ->> 'name', entry ->> '$')) FROM ${table}`);
    await replace(`SELECT unnest(json_extract(${within(list.path)}, '$[*]')) AS record FROM ${table}`);
    return list.holdsLists && names?.length ? names : undefined;
  }
  const inner = mayBeWrapper ? await innerTable(engine, table) : undefined;
  if (inner !== undefined) {
    await replace(`SELECT ${within([inner])} AS record FROM ${table}`);
    return unwrap(engine, file, table, orient);
  }
  if (!areObjects) return isColumns ? takeColumns() : undefined;

  const layout = await orientation(engine, file, table, members.length, orient);
  if (layout === 'numbered columns') return takeColumns();
  if (layout === 'labelled columns') return takeColumns(keys.includes('key') ? '_key' : 'key');
  const keyed = keys.every((key, index) => key === String(index))
    ? 'value'
    : "json_merge_patch(json_object('key', key), value)";
  await replace(`SELECT ${keyed} AS record FROM ${table}, json_each(record) ORDER BY id`);
  return undefined;
}
