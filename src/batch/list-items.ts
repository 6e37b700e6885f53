import { join } from 'node:path';
import { cutShards } from '../algorithms/shards.js';
import { scanParquet, sqlText, type Engine } from '../datasets/engine.js';
import { profileColumns } from '../datasets/profile.js';
import { flatSql, shownSql, type StoredColumn } from '../datasets/stored-table.js';
import { writeTable } from '../datasets/write-table.js';
import type { RecommenderData } from '../models/model-data.js';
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

type User = string | number;

interface Audience {
  size: number;
  slice(start: number, end: number): Promise<User[]>;
  warnings: Warning[];
}

function everyUser({ users: { ids } }: RecommenderData): Audience {
  return { size: ids.length, slice: (start, end) => Promise.resolve(ids.slice(start, end)), warnings: [] };
}

/** The distinct values of a column, in the order in which they first occur. */
async function usersIn(engine: Engine, input: BatchInput, name: string): Promise<Audience> {
  const column = requireColumn(input.columns, name, 'idColumn');
  const id = shownSql(column, flatSql(column)) + (column.type === 'boolean' ? '::VARCHAR' : '');
  await engine.run(`CREATE TABLE work.users AS SELECT id
    FROM (SELECT ${id}, row_number() OVER () FROM ${scanParquet(input.path)}) AS listed(id, place)
    WHERE id IS NOT NULL GROUP BY id ORDER BY min(place)`);
  const [size] = await engine.row<[number]>('SELECT count(*) FROM work.users');
  const message = `${quote(name)} is missing in ${plural(column.nulls, 'row')}, and so names no user there.`;
  return {
    size,
    slice: async (start, end) =>
      (await engine.rows<[User]>(`FROM work.users WHERE rowid >= ${start} AND rowid < ${end}`)).flat(),
    warnings: column.nulls > 0 ? [{ code: 'MISSING_VALUE', message, column: name }] : [],
  };
}

/** Fills `work.lists`, and warns of the users that the model does not know. */
async function listItems(run: BatchRun, audience: Audience): Promise<Warning[]> {
  const { engine, pool, artifact, request } = run;
  await engine.run(
    'CREATE TABLE work.lists ("user" VARCHAR, rank BIGINT, item VARCHAR, score DOUBLE, source VARCHAR)',
  );
  const lists = await engine.connection.createAppender('lists', 'main', 'work');
  const windowUsers = Math.max(LEAST_WINDOW_USERS, Math.floor(WINDOW_ITEMS / (request.n ?? 10)));
  let unknown = 0;
  let firstUnknown: User | undefined;
  for (let start = 0; start < audience.size; start += windowUsers) {
    const users = await audience.slice(start, start + windowUsers);
    const shards = cutShards(users.length, LEAST_SHARD_USERS);
    const results = await pool.map(listStep, { artifact, key: run.folder, users, n: request.n }, shards);
    for (const [index, { source, items, scores }] of results.flat().entries()) {
      if (source === 'popular' && unknown++ === 0) firstUnknown = users[index];
      for (let place = 0; place < items.length; place++) {
        lists.appendVarchar(String(users[index]));
        lists.appendInteger(place + 1);
        lists.appendVarchar(items[place]);
        lists.appendDouble(scores[place]);
        lists.appendVarchar(source);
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
  const audience = input ? await usersIn(engine, input, run.request.idColumn as string) : everyUser(model);
  const warnings = await listItems(run, audience);
  const columns = input ? [...COLUMNS, SOURCE] : COLUMNS;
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
