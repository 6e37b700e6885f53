import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { beforeAll, expect, test, vi } from 'vitest';
import { performTableTask } from '../../src/datasets/table-tasks.js';
import { average, generate, range, total } from '../support/data.js';
import { failure, LIMITS, newFolder, readTable } from '../support/lab.js';
import { useServer } from '../support/server.js';

const server = useServer({ querySeconds: 170, sqlMemoryBytes: 100 * 2 ** 20 });
const impatient = useServer({ querySeconds: 1 });
const FLIGHTS =
  'tail,day,delay\nA,2024-01-01,5\nA,2024-01-02,20\nA,2024-01-02,20\nB,2024-01-01,-3\nB,2024-01-03,\n';
const ENDLESS = 'SELECT sum(a.range * b.range) FROM range(100000000) a, range(100000000) b';
const flights = await readTable(FLIGHTS);

beforeAll(async () => {
  await server.upload('flights', FLIGHTS);
  await server.upload('planes', 'tail,seats\nA,100\nB,200\n');
});

function query(sql, limit = 100) {
  const folder = newFolder();
  return performTableTask({
    kind: 'query',
    sql,
    limit,
    tables: [['t', flights.table]],
    limits: LIMITS,
    folder,
    output: join(folder, 'out'),
  });
}

test('bronze, silver and gold: DISTINCT, a window and a join, with lineage both ways', async () => {
  const silver = await server.call('POST', '/v1/datasets/silver/derive', {
    sql: 'SELECT DISTINCT * FROM raw WHERE delay IS NOT NULL; -- tidy',
    from: { raw: 'flights' },
  });
  expect(silver).toMatchObject({
    status: 201,
    body: { rows: 3, parents: [{ name: 'flights', version: 1 }], from: { raw: 'flights@1' } },
  });
  const sql =
    'SELECT tail, seats, lag(delay) OVER (PARTITION BY tail ORDER BY day) AS before FROM s JOIN p USING (tail) ORDER BY tail, day';
  const made = await server.graphql(
    'mutation($sql: String!) { derive(name: "gold", sql: $sql, from: {s: "silver", p: "planes@1"}) { version } }',
    { sql },
  );
  expect(made.data.derive.version).toBe(1);
  const rows = [
    { tail: 'A', seats: 100, before: null },
    { tail: 'A', seats: 100, before: 5 },
    { tail: 'B', seats: 200, before: null },
  ];
  expect(await server.client.rows('gold')).toEqual(rows);
  expect(
    (await server.call('POST', '/v1/query', { sql, from: { s: 'silver', p: 'planes' } })).body,
  ).toMatchObject({ rows, truncated: false });

  const { data } = await server.graphql(
    '{ gold: dataset(ref: "gold") { sql parents { name parents { name } } } raw: dataset(ref: "flights") { children { name } } }',
  );
  expect(data).toEqual({
    gold: {
      sql,
      parents: [
        { name: 'silver', parents: [{ name: 'flights' }] },
        { name: 'planes', parents: [] },
      ],
    },
    raw: { children: [{ name: 'silver' }] },
  });
});

test('deleting frees the files, unless a derived version depends on them', async () => {
  expect(await server.refusal(409, 'IN_USE', 'DELETE', '/v1/datasets/silver')).toMatch(/dataset gold@1/);
  const before = server.files().length;
  for (const name of ['gold', 'silver']) await server.client.deleteDataset(name);
  expect(server.files()).toHaveLength(before - 2);
});

test("results take the datasets' types, and are cut at the limit", async () => {
  const sql = `WITH RECURSIVE tables(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM tables WHERE n < 5)
    SELECT n, n, 1.5 AS d, 2::HUGEINT ** 0 > 0 AS b, 9007199254740993 AS long, [n] AS list, 1 / 0 AS bad, DATE '2024-01-31' AS "select" FROM tables`;
  expect(await query(sql, 1)).toMatchObject({
    rows: [
      { n: 1, n_2: 1, d: 1.5, b: true, long: '9007199254740993', list: [1], bad: null, select: '2024-01-31' },
    ],
    truncated: true,
  });
  expect(await query('FROM t WHERE false')).toMatchObject({
    rows: [],
    columns: [{ name: 'tail', type: 'string' }, { type: 'date' }, { type: 'integer' }],
  });
});

const outside = join(newFolder(), 'outside.csv');
writeFileSync(outside, 'secret\n1\n');

test.each([
  `SELECT * FROM read_csv('${outside}')`,
  `SELECT * FROM '${outside}'`,
  `SELECT * FROM (WITH "${outside}" AS (SELECT 1) SELECT 1), "${outside}"`,
  `SELECT (SELECT content FROM read_text('${outside}'))`,
  `SELECT * FROM glob('${outside}')`,
  `COPY t TO '${outside}.copy'`,
  `ATTACH '${outside}.copy'`,
  'LOAD json',
  'SELECT 1; SELECT 2',
  'SET threads = 1',
  'PRAGMA database_list',
  'CALL duckdb_settings()',
  'EXPLAIN SELECT * FROM t',
  'SHOW ALL TABLES',
  'SELECT * FROM (DESCRIBE t)',
  'DROP VIEW t',
  '-- nothing',
  "SELECT current_setting('allowed_paths')",
  "SELECT ('temp_directory').CURRENT_SETTING()",
  "SELECT list_transform(['threads'], name -> system.main.current_setting(name))",
  'SELECT pg_get_viewdef(1)',
  "SELECT json_serialize_plan('FROM t')",
  'SELECT * FROM duckdb_settings()',
  'SELECT sql FROM duckdb_views',
  'SELECT * FROM pg_settings',
  'SELECT * FROM information_schema.tables',
  'WITH pg_settings AS (SELECT * FROM pg_settings) SELECT * FROM pg_settings',
  "SELECT * FROM query('FROM duckdb_settings()')",
  "SELECT * FROM range((SELECT count(*) FROM query_table('pg_settings')))",
])('SQL is confined: refusal %#', async (sql) => {
  expect((await failure(query(sql))).message).toMatch(
    /is not available|is not in from|must be (exactly one|a) SELECT/,
  );
  expect(existsSync(`${outside}.copy`)).toBe(false);
});

test("no virtual column gives the table's path away", async () => {
  expect(await failure(query('SELECT filename FROM t'))).toMatchObject({ code: 'INVALID_SQL' });
});

test("a mistake is a 400 with the engine's explanation, and stores nothing", async () => {
  const before = server.files();
  const refusal = (sql, code = 'INVALID_SQL') =>
    server.refusal(400, code, 'POST', '/v1/datasets/bad/derive', { sql, from: { t: 'flights' } });
  expect(await refusal('SELECT dealy FROM t')).toMatch(
    /"dealy" not found[^]*"delay"[^]*LINE 1: SELECT dealy/,
  );
  expect(await refusal('SELECT tail::INTEGER FROM t')).toMatch(/Could not convert string 'A'/);
  expect((await failure(query('SELEC 1'))).message).toMatch(/syntax error at or near/);
  expect((await failure(query('SELECT * FROM u'))).message).toMatch(/"u" is not in from.*"t"/);
  await server.refusal(404, 'DATASET_NOT_FOUND', 'POST', '/v1/query', { sql: 'FROM t', from: { t: 'none' } });
  await server.refusal(400, 'INVALID_NAME', 'POST', '/v1/query', {
    sql: 'SELECT 1',
    from: { 'a"; --': 'flights' },
  });
  expect(server.files()).toEqual(before);
});

test('SQL stops at its limits on time and memory, and when its client goes', async () => {
  expect(await impatient.refusal(400, 'SQL_LIMIT', 'POST', '/v1/query', { sql: ENDLESS })).toMatch(
    /1 second/,
  );
  const greedy = { sql: "SELECT length(repeat('x', 1500000000 + range)) FROM range(1)" };
  expect(await server.refusal(400, 'SQL_LIMIT', 'POST', '/v1/query', greedy)).toMatch(/memory/);

  const leaving = new AbortController();
  const request = {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ sql: ENDLESS }),
    signal: leaving.signal,
  };
  const sent = fetch(`${server.url}/v1/datasets/endless/derive`, request).catch(() => undefined);
  const working = () => readdirSync(join(server.folder, 'scratch')).length;
  await vi.waitFor(() => expect(working()).toBe(1), 60_000);
  leaving.abort();
  await sent;
  await vi.waitFor(() => expect(working()).toBe(0), 60_000);
});

test('the profile, the duplicates and the correlations match a direct count', async () => {
  const distinct = generate(500, (random) => {
    const a = random.normal();
    return {
      a,
      b: random.next() < 0.1 ? null : Math.round(10 * a + 8 * random.normal()),
      fixed: 1,
      kind: `k${Math.floor(5 * random.next() ** 2)}`,
    };
  });
  const rows = [...distinct, ...distinct.slice(0, 7), distinct[0]];
  const { columns, duplicateRows } = await server.upload('profiled', rows);
  expect(duplicateRows).toBe(8);
  for (const { name, histogram, ...figures } of columns.slice(0, 3)) {
    const values = rows.flatMap((row) => row[name] ?? []);
    const [min, max] = [Math.min(...values), Math.max(...values)];
    expect(figures).toMatchObject({
      nulls: 508 - values.length,
      distinct: new Set(values).size,
      min,
      max,
      mean: expect.closeTo(average(values), 10),
    });
    const counts = histogram.map(
      ({ from, to }, bin) =>
        values.filter((value) => value >= from && (value < to || bin === histogram.length - 1)).length,
    );
    expect([histogram.map(({ count }) => count), total(counts)]).toEqual([counts, values.length]);
  }
  expect(columns[3].top).toEqual(
    range(5)
      .map((k) => ({ value: `k${k}`, count: rows.filter(({ kind }) => kind === `k${k}`).length }))
      .sort((x, y) => y.count - x.count),
  );

  const both = rows.filter(({ b }) => b !== null);
  const [a, b] = ['a', 'b'].map((name) =>
    both.map((row) => row[name] - average(both.map((other) => other[name]))),
  );
  const dot = (x, y) => total(x.map((value, row) => value * y[row]));
  const r = expect.closeTo(dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b)), 10);
  expect((await server.call('GET', '/v1/datasets/profiled/correlations')).body).toEqual({
    columns: ['a', 'b', 'fixed'],
    matrix: [
      [1, r, null],
      [r, 1, null],
      [null, null, null],
    ],
    rows: 508,
  });
});

test('an exported CSV is safe in a spreadsheet, and an option gives the exact text or the upload itself', async () => {
  const file = '=name,n\n=1+1,-5\n@cmd,-0.5\n+x,1.5\n-2+3,2.5\n-7,3.5\nplain,4.5\n';
  await server.upload('formulas', file.replaceAll('\n', '\r\n'));
  const exported = async (format, options?) =>
    text(await server.client.exportDataset('formulas', format, options));
  expect(await exported('csv')).toBe(
    "'=name,n\n'=1+1,-5.0\n'@cmd,-0.5\n'+x,1.5\n'-2+3,2.5\n-7,3.5\nplain,4.5\n",
  );
  expect(await exported('csv', { exact: true })).toBe(file.replace('-5', '-5.0'));
  expect(await exported('original')).toBe(file.replaceAll('\n', '\r\n'));
});

test('a large table has its duplicates counted exactly, and its distinct values closely', async () => {
  const sql =
    'SELECT CASE WHEN range < 1300000 THEN range * 7 WHEN range < 1400000 THEN -1 ELSE range % 1000 * 7 END AS n FROM range(1500000)';
  const { duplicateRows, columns } = await server.client.derive('large', { sql });
  expect(duplicateRows).toBe(99_999 + 100_000);
  expect(columns[0].distinct / 1_300_001).toBeCloseTo(1, 1.5);
});

test('an infinity or a long integer is found however late it comes, and changes only its own column', async () => {
  const late = (value) => `CASE WHEN range = 299999 THEN ${value} ELSE 1 END`;
  const sql = `SELECT ${late("'-inf'::FLOAT")} AS x, ${late('9007199254740993')} AS id, 0.5::DOUBLE AS y, range AS n FROM range(300000)`;
  const { columns, warnings } = await server.client.derive('late', { sql });
  expect(warnings).toMatchObject([
    { code: 'NON_FINITE_VALUES', column: 'x' },
    { code: 'LONG_INTEGERS', column: 'id' },
  ]);
  expect(columns).toMatchObject([
    { type: 'number', nulls: 1 },
    { type: 'string', max: '9007199254740993' },
    { type: 'number', nulls: 0 },
    { type: 'integer', max: 299_999 },
  ]);
});
