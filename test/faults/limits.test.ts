import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { CHURN, CUSTOMER, ENDLESS, useCappedServer } from '../support/capped-server.js';

// The limits on one request or job. Those on many at once are in capacity.test.ts.

const MIB = 2 ** 20;
const PREDICT = '/v1/models/churn/predict';
const UPLOAD = '/v1/datasets/other/versions';
const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth);
const range = (count) => Array.from({ length: count }, (_, index) => index + 1);
const announcing = (path, bytes) =>
  `POST ${path} HTTP/1.1\r\nhost: localhost\r\ncontent-type: application/json\r\ncontent-length: ${bytes}\r\n\r\n`;

const server = useCappedServer();

describe('at the defaults', () => {
  test.each([
    [PREDICT, 33 * MIB, '--max-body-bytes'],
    ['/v1/jobs', 9 * MIB, '--max-json-bytes'],
    ['/graphql', 9 * MIB, '--max-json-bytes'],
    [UPLOAD, 17 * 1024 * MIB, '--max-upload-bytes'],
    ['/v1/models/other/import', 3 * 1024 * MIB, '--max-artifact-bytes'],
  ])('too large a body for %s is refused before it is sent', async (path, bytes, flag) => {
    const answer = await server.open(announcing(path, bytes)).answer;
    expect(answer).toMatch(/^HTTP\/1.1 413/);
    expect(answer).toContain(flag);
  });

  test('too many rows, and a body that expands too far', async () => {
    await server.refuses(413, '--max-rows', 'POST', PREDICT, { instances: Array(100_001).fill({}) });
    const headers = { 'content-encoding': 'gzip' };
    await server.refuses(413, '--max-body-bytes', 'POST', PREDICT, gzipSync(Buffer.alloc(64 * MIB)), {
      headers,
    });
  });

  test.each([
    [PREDICT, `{"instances": ${nested(15 * MIB)}}`],
    [PREDICT, `{"instances": [{"tenure": ${nested(62)}}]}`],
    ['/v1/models/churn/invocations', `{"inputs": ${nested(100)}, "a": NaN}`],
    ['/v2/models/churn/infer', `{"inputs": ${nested(MIB)}}`],
    [
      '/v2/models/churn/infer',
      JSON.stringify({
        inputs: [
          {
            name: 'tenure',
            datatype: 'BYTES',
            shape: [1],
            data: [nested(65)],
            parameters: { content_type: 'pd_json' },
          },
        ],
      }),
    ],
    ['/v1/jobs', `{"params": ${'{"a":'.repeat(MIB)}1${'}'.repeat(MIB)}}`],
    ['/graphql', `{"query": "{ __typename }", "variables": {"a": ${nested(3 * MIB)}}}`],
    [UPLOAD, `{"a": 1}\n{"a": 2}\n{"a": ${nested(MIB)}}\n`],
  ])('JSON that nests too deeply %#', (path, body) =>
    server.refuses(413, /nests over 64 deep.*--max-json-depth/, 'POST', path, body),
  );

  test('JSON at the limit is read, and a deeper cell that SQL makes is given as text', async () => {
    const deepest = JSON.stringify({ instances: [{ ...CUSTOMER, extra: JSON.parse(nested(61)) }] });
    expect((await server.call('POST', PREDICT, deepest)).status).toBe(200);
    const { rows } = await server.client.query({ sql: `SELECT '${nested(20_000)}'::JSON AS deep` });
    expect(rows).toEqual([{ deep: nested(20_000) }]);
  });

  test.each([
    [
      { derive: { x: `${'('.repeat(300)}1${')'.repeat(300)}` } },
      /derive.x.*256 deep.*--max-expression-depth/,
    ],
    [{ derive: { x: `${'1+'.repeat(3 * MIB)}1` } }, /derive.x.*2000 parts.*--max-expression-parts/],
    [{ derive: Object.fromEntries(range(100_000).map((n) => [`x${n}`, '1'])) }, '--max-derived-columns'],
    [{ search: { grid: { regParam: range(1e5), maxIter: range(1e5), tol: range(1e5) } } }, '--max-grid-size'],
  ])('a spec that is too large %#', (spec, advice) =>
    server.refuses(400, advice, 'POST', '/v1/jobs', { ...CHURN, ...spec }),
  );

  const fields = (count, field) => range(count).map(field).join(' ');
  const doubling = fields(40, (n) => `fragment f${n} on Query { ...f${n + 1} ...f${n + 1} }`);
  test.each([
    ['--max-graphql-depth', `{ dataset(ref: "customers") ${'{ parents '.repeat(20)}{ name${' }'.repeat(22)}`],
    ['too deeply', `${'{ a '.repeat(50_000)}${'}'.repeat(50_000)}`],
    ['--max-graphql-aliases', `{ ${fields(2000, (n) => `a${n}: __typename`)} }`],
    ['--max-graphql-fields', `{ ...f1 } ${doubling} fragment f41 on Query { __typename }`],
    ['--max-graphql-tokens', `{ ${'a '.repeat(3 * MIB)}}`],
    ['--max-graphql-cost', `{ ${fields(1000, (n) => `a${n}: rows(dataset: "customers", limit: 2000)`)} }`],
    ['--max-graphql-rows', `{ predict(model: "churn", instances: [${'{} '.repeat(10_001)}]) { id } }`],
  ])('GraphQL past its limit: %s', async (advice, query) => {
    const { body } = await server.call('POST', '/graphql', { query });
    expect(body.errors).toContainEqual(
      expect.objectContaining({
        message: expect.stringContaining(advice),
        extensions: expect.objectContaining({ code: 'TOO_LARGE' }),
      }),
    );
  });

  test('GraphQL variables in a URL', () =>
    server.refuses(
      413,
      '--max-json-depth',
      'GET',
      `/graphql?query={__typename}&variables={"a":${nested(7000)}}`,
    ));

  test('tables that are too wide, and answers that are too large', async () => {
    const line = range(4097).join();
    await server.refuses(413, '--max-columns', 'POST', UPLOAD, `${line}\n${line}\n`);
    await server.refuses(413, '--max-line-bytes', 'POST', UPLOAD, `a,b\n1,${'x'.repeat(9 * MIB)}\n`);
    const sql = "SELECT repeat('x', 10000) AS text FROM range(14000)";
    await server.refuses(400, '--max-answer-bytes', 'POST', '/v1/query', { sql, limit: 100_000 });
  });

  test('headers that are too long, and what is not HTTP', async () => {
    await server.refuses(413, 'URL and headers', 'GET', `/v1/models?cursor=${'1'.repeat(20_000)}`);
    const overlong = (path) =>
      server.open(`POST ${path}?types=${'a'.repeat(20_000)} HTTP/1.1\r\n\r\n`).answer;
    expect(await overlong('/v1/models/churn/invocations')).toMatch(
      /^HTTP\/1.1 413[^]*{"error_code":"BAD_REQUEST"/,
    );
    expect(await overlong('/v2/models/churn/infer')).toMatch(/^HTTP\/1.1 413[^]*{"error":"The URL/);
    expect(await server.open('hello\r\n\r\n').answer).toMatch(/^HTTP\/1.1 400[^]*"INVALID_REQUEST"/);
  });
});

describe('as an operator sets them', () => {
  let exported;

  test('expressions and JSON can be as large as their ceilings', async () => {
    await server.restart({ maxExpressionDepth: 400, maxExpressionParts: 3000, maxJsonDepth: 1000 });
    const derive = {
      deep: `${'abs('.repeat(399)}tenure${')'.repeat(399)}`,
      long: `${'tenure+'.repeat(1499)}1`,
      signs: `${'-'.repeat(2999)}tenure`,
    };
    const job = await server.client.train({ ...CHURN, model: 'derived', derive });
    expect(job.error).toBeNull();
    const instances = [{ ...CUSTOMER, extra: JSON.parse(nested(997)) }];
    for (const count of [1, 100]) {
      const answer = await server.client.predict('derived', { instances: Array(count).fill(instances[0]) });
      expect(answer.predictions).toHaveLength(count);
    }
    exported = await buffer(await server.client.exportVersion('churn', 1));
  });

  test('work that exhausts its memory fails alone, with the cause, while predictions go on', async () => {
    await server.restart({ jobMemoryBytes: 30 * MIB });
    const jobs = [
      await server.client.submit(ENDLESS),
      await server.client.batch('churn', { dataset: 'customers', output: 'scored' }),
    ];
    await server.client.predict('churn', { instances: [CUSTOMER] });
    for (const { id } of jobs) {
      const error = { code: 'OUT_OF_MEMORY', message: expect.stringContaining('--job-memory-bytes') };
      expect(await server.client.wait(id)).toMatchObject({ status: 'failed', error });
    }
    await server.refuses(400, 'OUT_OF_MEMORY', 'POST', UPLOAD, 'a,b\n1,2\n');
    await server.refuses(400, 'OUT_OF_MEMORY', 'POST', '/v1/models/other/import', exported);
  });

  test('a job that passes its time is stopped, and the next one starts', async () => {
    await server.restart({ jobSeconds: 1, querySeconds: 1 });
    const jobs = [await server.client.submit(ENDLESS), await server.client.submit(ENDLESS)];
    const sql = 'SELECT sum(range) FROM range(1000000000000)';
    await server.refuses(400, '--query-seconds', 'POST', '/v1/query', { sql });
    for (const { id } of jobs) {
      const error = { code: 'TIMED_OUT', message: expect.stringContaining('--job-seconds') };
      expect(await server.client.wait(id)).toMatchObject({ status: 'failed', error });
    }
  });

  test('a model, an archive or a page that is too large is not kept or sent', async () => {
    await server.restart({
      maxArtifactBytes: 500,
      maxArchiveEntries: 2,
      maxExpandedBytes: MIB,
      maxAnswerBytes: 100_000,
    });
    expect((await server.client.train(CHURN)).error).toMatchObject({
      code: 'TOO_LARGE',
      details: { limit: 500 },
    });
    await server.refuses(413, '--max-artifact-bytes', 'POST', '/v1/models/churn/import', exported);
    expect((await server.client.model('churn')).versions).toHaveLength(1);

    const table = Buffer.from('a,b\n1,2\n');
    await server.refuses(
      413,
      '--max-archive-entries',
      'POST',
      UPLOAD,
      zipSync({ 'a.csv': table, 'b.csv': table, 'c.csv': table }),
    );
    await server.refuses(413, '--max-expanded-bytes', 'POST', UPLOAD, gzipSync('1,2\n'.repeat(MIB)));
    await server.refuses(413, '--max-answer-bytes', 'GET', '/v1/datasets/customers/rows?limit=2000');
    expect(await server.client.rows('customers', { limit: 100, offset: 1900 })).toHaveLength(100);
  });
});
