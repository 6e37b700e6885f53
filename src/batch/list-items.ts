import { join } from 'node:path';
import { cutShards } from '../algorithms/shards.js';
import { scanParquet, sqlText, type Engine } from '../datasets/engine.js';
import { openModelInputs } from '../datasets/model-inputs.js';
import { profileColumns } from '../datasets/profile.js';
import { flatSql, shownSql, type StoredColumn } from '../datasets/stored-table.js';
import { writeTable } from '../datasets/write-table.js';
import type { Field } from '../features/values.js';
import type { RecommenderData } from '../models/model-data.js';
import { REASONS } from '../models/catalogue-ranker.js';
import { requireColumn } from '../base/names.js';
import { plural, quote } from '../base/text.js';
import type { Warning } from '../base/warnings.js';
import type { BatchInput, BatchOutput, BatchRun } from './run.js';
import { listStep } from './steps.js';

const WINDOW_ITEMS = 2 ** 16;
const LEAST_WINDOW_USERS = 256;
const LEAST_SHARD_USERS = 128;
/** Its share of the progress bar. */
const LISTING = 0.85;

const COLUMNS: StoredColumn[] = [
  { name: 'user', type: 'string' },
  { name: 'rank', type: 'integer' },
  { name: 'item', type: 'string' },
  { name: 'score', type: 'number' },
];
const SOURCE: StoredColumn = { name: 'source', type: 'string' };
const REASON_COLUMNS = Array.from({ length: REASONS }, (_, index): StoredColumn => ({
  name: `because_${index + 1}`,
  type: 'string',
}));

type User = string | number;

interface Audience {
  size: number;
  slice(start: number, end: number): Promise<User[]>;
  warnings: Warning[];
}

function everyUser({ users: { ids } }: RecommenderData): Audience {
  return { size: ids.length, slice: (start, end) => Promise.resolve(ids.slice(start, end)), warnings: [] };
}

/** The model keeps no markers of missing ids, so any that is not a user is one. */
function userField({ users: { name, type, ids } }: RecommenderData, markers: string[] = []): Field {
  return { name, type, notation: { nulls: markers.filter((marker) => !ids.includes(marker)) } };
}

/** The distinct values of a column, in the order in which they first occur. */
async function usersIn(
  engine: Engine,
  input: BatchInput,
  name: string,
  model: RecommenderData,
): Promise<Audience> {
  const field = userField(model, requireColumn(input.columns, name, 'idColumn').notation?.nulls);
  const { table, warnings } = await openModelInputs(engine, input, [{ column: name, field }]);
  const column = requireColumn(table.columns, name, 'idColumn');
  const id = shownSql(column, flatSql(column)) + (column.type === 'boolean' ? '::VARCHAR' : '');
  await engine.run(`CREATE TABLE work.users AS SELECT id
    FROM (SELECT ${id}, row_number() OVER () FROM ${scanParquet(table.path)}) AS listed(id, place)
    WHERE id IS NOT NULL GROUP BY id ORDER BY min(place)`);
  const [size] = await engine.row<[number]>('SELECT count(*) FROM work.users');
  const [missing] = await engine.row<[number]>(
    `SELECT count(*) - count(${id}) FROM ${scanParquet(table.path)}`,
  );
  const message = `${quote(name)} is missing in ${plural(missing, 'row')}, and so names no user there.`;
  if (missing > 0) warnings.push({ code: 'MISSING_VALUE', message, column: name });
  return {
    size,
    slice: async (start, end) =>
      (await engine.rows<[User]>(`FROM work.users WHERE rowid >= ${start} AND rowid < ${end}`)).flat(),
    warnings,
  };
}

/** Fills `work.lists`, and warns of the users that the model does not know. */
async function listItems(run: BatchRun, audience: Audience): Promise<Warning[]> {
  const { engine, pool, artifact, request } = run;
  const { n, explain } = request;
  const reasonsSql = explain ? REASON_COLUMNS.map(({ name }) => `, ${name} VARCHAR`).join('') : '';
  await engine.run(
    `CREATE TABLE work.lists ("user" VARCHAR, rank BIGINT, item VARCHAR, score DOUBLE, source VARCHAR${reasonsSql})`,
  );
  const lists = await engine.connection.createAppender('lists', 'main', 'work');
  const windowUsers = Math.max(LEAST_WINDOW_USERS, Math.floor(WINDOW_ITEMS / (n ?? 10)));
  let unknown = 0;
  let firstUnknown: User | undefined;
  for (let start = 0; start < audience.size; start += windowUsers) {
    const users = await audience.slice(start, start + windowUsers);
    const shards = cutShards(users.length, LEAST_SHARD_USERS);
    const results = await pool.map(listStep, { artifact, key: run.folder, users, n, explain }, shards);
    for (const [index, { source, items, scores, reasons }] of results.flat().entries()) {
      if (source === 'popular' && unknown++ === 0) firstUnknown = users[index];
      for (let place = 0; place < items.length; place++) {
        lists.appendVarchar(String(users[index]));
        lists.appendInteger(place + 1);
        lists.appendVarchar(items[place]);
        lists.appendDouble(scores[place]);
        lists.appendVarchar(source);
        for (let index = 0; reasons && index < REASONS; index++) {
          if (index < reasons[place].length) lists.appendVarchar(reasons[place][index]);
          else lists.appendNull();
        }
        lists.endRow();
      }
    }
    run.report((LISTING * (start + users.length)) / audience.size);
  }
  lists.closeSync();
  if (unknown === 0) return [];
  const message = `${plural(unknown, 'user')}, such as ${quote(firstUnknown)}, did not occur in training, and got the most popular items.`;
  return [{ code: 'UNKNOWN_USER', message, column: 'user' }];
}

/** Each user's top items, one to a row. */
export async function listForUsers(
  run: BatchRun,
  model: RecommenderData,
  input?: BatchInput,
): Promise<BatchOutput> {
  const { engine, output } = run;
  // Tables in a file leave memory as they grow.
  await engine.run(`ATTACH ${sqlText(join(run.folder, 'lists.duckdb'))} AS work`);
  const audience = input
    ? await usersIn(engine, input, run.request.idColumn as string, model)
    : everyUser(model);
  const warnings = await listItems(run, audience);
  const columns = [...COLUMNS, ...(input ? [SOURCE] : []), ...(run.request.explain ? REASON_COLUMNS : [])];
  await writeTable(
    engine,
    `SELECT * ${input ? '' : 'EXCLUDE (source)'} FROM work.lists`,
    columns.length,
    output,
  );
  const [rows] = await engine.row<[number]>('SELECT count(*) FROM work.lists');
  return {
    rows,
    // No two rows have the same user and rank.
    duplicateRows: 0,
    columns: await profileColumns(engine, scanParquet(output), columns, rows),
    warnings: [...audience.warnings, ...warnings],
    idColumn: 'user',
  };
}
