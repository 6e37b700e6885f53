import { sqlText, type Engine } from '../../engine.js';
import { pointerTo } from './json-rows.js';

const DEEPEST_FIELD = 4;
/** An object with more keys is a map, such as counts by word, and its keys are not columns. */
const MOST_KEYS = 100;

/** The paths to the plain values within the objects at `path`, in the order in which they first occur. */
async function pathsWithin(engine: Engine, table: string, path: string[], room: number): Promise<string[][]> {
  const members = await engine.rows<[key: string, hasObjects: boolean, isNested: boolean]>(`
    SELECT key, bool_or(type = 'OBJECT'), bool_or(type IN ('OBJECT', 'ARRAY'))
    FROM (SELECT rowid AS position, json_extract(record, ${sqlText(pointerTo(...path))}) AS part FROM ${table}
      WHERE json_type(part) = 'OBJECT'), json_each(part)
    GROUP BY key ORDER BY min((position, id)) LIMIT ${MOST_KEYS + 1}`);
  if (members.length > MOST_KEYS) return [];
  const paths: string[][] = [];
  for (const [key, hasObjects, isNested] of members) {
    if (paths.length > room) break;
    if (!isNested) paths.push([...path, key]);
    else if (hasObjects && path.length + 1 < DEEPEST_FIELD)
      paths.push(...(await pathsWithin(engine, table, [...path, key], room - paths.length)));
  }
  return paths;
}

/** A column such as `user.age` for each plain value within the nested columns, while there is room and the name is free. */
export async function nestedFields(
  engine: Engine,
  table: string,
  columns: { key: string; name: string; hasObjects: boolean }[],
  mostColumns: number,
): Promise<{ name: string; pointer: string }[]> {
  const taken = new Set(columns.map(({ name }) => name.toLowerCase()));
  const fields = [];
  for (const column of columns.filter(({ hasObjects }) => hasObjects)) {
    const room: number = mostColumns - columns.length - fields.length;
    const paths = await pathsWithin(engine, table, [column.key], room);
    for (const path of paths.length > room ? [] : paths) {
      const name = path.with(0, column.name).join('.');
      if (!taken.has(name.toLowerCase())) fields.push({ name, pointer: pointerTo(...path) });
      taken.add(name.toLowerCase());
    }
  }
  return fields;
}
