import { createHash } from 'node:crypto';
import { request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { tableFromIPC } from 'apache-arrow';
import { expect, test, vi } from 'vitest';
import { readTable } from '../support/lab.js';
import { useServer } from '../support/server.js';

const server = useServer({ maxUploadBytes: 1_000_000 });
const route = '/v1/datasets/things/versions';

const FILE = `n,x,ok,name,day,at
1,0.1,true,"Zoë, ""Z""",2024-02-29,2024-02-29 08:15:00.123456
-9000000000,1e-7,FALSE,"two
lines",1969-12-31,1969-12-31T23:00:00
2,  ,,   ,,
3,2,true,b,2024-03-01,2024-03-01T00:30:00+01:00
`;
const ROWS = [
  { n: 1, x: 0.1, ok: true, name: 'Zoë, "Z"', day: '2024-02-29', at: '2024-02-29T08:15:00.123456' },
  { n: -9e9, x: 1e-7, ok: false, name: 'two\nlines', day: '1969-12-31', at: '1969-12-31T23:00:00' },
  { n: 2, x: null, ok: null, name: null, day: null, at: null },
  { n: 3, x: 2, ok: true, name: 'b', day: '2024-03-01', at: '2024-02-29T23:30:00' },
];
const TYPES = { n: 'integer', x: 'number', ok: 'boolean', name: 'string', day: 'date', at: 'timestamp' };

test('an upload becomes a typed, immutable version, whatever its Content-Type; the same bytes make no other', async () => {
  const first = await server.call('POST', route, FILE, { 'content-type': 'application/json' });
  expect(first).toMatchObject({
    status: 201,
    body: {
      name: 'things',
      version: 1,
      rows: 4,
      parents: [],
      sha256: createHash('sha256').update(FILE).digest('hex'),
    },
  });
  expect(Object.fromEntries(first.body.columns.map(({ name, type }) => [name, type]))).toEqual(TYPES);
  expect(first.body.columns[1]).toMatchObject({
    nulls: 1,
    distinct: 3,
    min: 1e-7,
    max: 2,
    mean: expect.closeTo(0.7, 6),
  });

  const form = new FormData();
  form.append('file', new Blob([FILE]), 'things.csv');
  expect(await server.call('POST', route, form)).toMatchObject({ status: 200, body: first.body });
  expect(await server.call('POST', route, 'a\n1\n', { 'content-type': 'not a type' })).toMatchObject({
    status: 201,
    body: { version: 2 },
  });

  expect(await server.client.rows('things@1')).toEqual(ROWS);
  expect(await server.client.rows('things@1', { limit: 2, offset: 1 })).toEqual(ROWS.slice(1, 3));
  expect((await server.call('GET', '/v1/datasets/things/rows')).body).toEqual({ rows: [{ a: 1 }] });
  expect((await server.call('GET', '/v1/datasets')).body).toMatchObject({
    items: [{ name: 'things', version: 2 }],
    next: null,
  });
  expect((await server.call('GET', route)).body.items.map(({ version }) => version)).toEqual([2, 1]);
});

test.each(['csv', 'parquet', 'arrow'])('an export as %s reads back as the same table', async (format) => {
  const bytes = await buffer(await server.client.exportDataset('things@1', format));
  const again = await readTable(bytes);
  expect([again.types, await again.read()]).toEqual([TYPES, ROWS]);
  if (format === 'arrow')
    expect([...tableFromIPC(bytes).getChild('n')]).toEqual([1n, -9_000_000_000n, 2n, 3n]);
});

test('a bad upload gets a coded error, and leaves no version and no file', async () => {
  const before = server.files();
  const parquet = await buffer(await server.client.exportDataset('things@1', 'parquet'));
  expect(await server.refusal(400, 'INVALID_FILE', 'POST', route, '')).toMatch(/is empty/);
  expect(await server.refusal(400, 'INVALID_FILE', 'POST', route, parquet.subarray(0, -9))).toMatch(
    /Parquet/,
  );
  expect(await server.refusal(400, 'BAD_ROW', 'POST', route, 'a,b\n1,"x\ny"\n2,3,4\n5,6\n')).toMatch(
    /line 4/,
  );
  await server.refusal(400, 'INVALID_FILE', 'POST', route, '--x\r\nbroken', {
    'content-type': 'multipart/form-data; boundary=x',
  });
  await server.refusal(400, 'INVALID_NAME', 'POST', '/v1/datasets/a%20b/versions', 'a\n1');
  expect(await server.refusal(400, 'INVALID_REQUEST', 'POST', `${route}?fromat=csv`, 'a\n1')).toMatch(
    /Did you mean "format"/,
  );
  await server.refusal(400, 'INVALID_REQUEST', 'GET', '/v1/datasets/things/rows?limit=-1');
  await server.refusal(413, 'TOO_LARGE', 'POST', route, 'a\n'.repeat(500_001));
  await expect(server.client.upload('things', 'a\n'.repeat(500_001))).rejects.toMatchObject({ status: 413 });

  const cutOff = request(server.url + route, { method: 'POST' }).on('error', () => undefined);
  cutOff.write('a,b\n1,2\n');
  await vi.waitFor(() => expect(server.files()).not.toEqual(before), 60_000);
  cutOff.destroy();
  await vi.waitFor(() => expect(server.files()).toEqual(before), 60_000);
  expect((await server.client.dataset('things')).version).toBe(2);
});
