import { expect, test } from 'vitest';
import { extendCurve } from '../../src/jobs/loss-curve.js';
import { range } from '../support/data.js';
import { useServer } from '../support/server.js';

const tileUrl = 'https://tiles.example.com/{z}/{x}/{y}.png';
const server = useServer({ tileUrl });

test("each of the dashboard's addresses is the page, which may load only from here and the tile server", async () => {
  for (const path of ['/', '/train', '/models/a.b@1/try']) {
    const { text, headers } = await server.call('GET', path);
    expect(text).toContain('<title>Modelyard</title>');
    expect(headers.get('content-security-policy')).toMatch(
      /^default-src 'self';.*img-src 'self' data: https:\/\/tiles.example.com$/,
    );
  }
  expect((await server.call('GET', '/v1/server')).body).toMatchObject({ tileUrl, tileAttribution: null });
});

test("a version's files are read again with other options, under their names", async () => {
  const form = new FormData();
  for (const [name, text] of [
    ['a.csv', 'zip,n\n1,2\n'],
    ['b.csv', 'zip,n\n3,4\n'],
  ])
    form.append('file', new Blob([text]), name);
  await server.upload('zips', form);
  const again = await server.client.reread('zips@1', { types: 'zip:string' });
  expect(again).toMatchObject({ version: 2, detected: [{ file: 'a.csv' }, { file: 'b.csv' }] });
  expect(await server.client.rows('zips')).toEqual([
    { zip: '1', n: 2 },
    { zip: '3', n: 4 },
  ]);
  expect((await server.call('POST', '/v1/datasets/zips/reread', { types: 'zip:string' })).status).toBe(200);
  await server.call('POST', '/v1/datasets/one/derive', { sql: 'SELECT 1 AS a' });
  expect(await server.refusal(400, 'INVALID_REQUEST', 'POST', '/v1/datasets/one/reread', {})).toContain(
    'derived',
  );
});

test('items are found by every word, the most popular first', async () => {
  const titles = ['Café Society', 'High Society', 'High Noon'];
  await server.upload(
    'titles',
    titles.map((title, item) => ({ item, title })),
  );
  await server.upload(
    'likes',
    range(3).flatMap((item) => range(2 + 2 * item).map((user) => ({ user, item }))),
  );
  const items = { dataset: 'titles', key: 'item' };
  await server.train({
    model: 'films',
    dataset: 'likes',
    algorithm: 'als',
    user: 'user',
    item: 'item',
    items,
    split: { test: 0 },
  });
  const found = async (search) =>
    (await server.client.items('films', { search })).items.map(({ item }) => item);
  expect([await found('society'), await found(' SOC cafe'), await found(''), await found('dusk')]).toEqual([
    ['1', '0'],
    ['0'],
    ['2', '1', '0'],
    [],
  ]);
});

test('a long loss curve keeps its ends, and no wide gap', () => {
  const curve = range(5000).reduce(
    (points, second) => extendCurve(points, { fit: 0, seconds: second, loss: 1 }),
    [],
  );
  expect([curve.length, curve[0].seconds, curve.at(-1).seconds]).toEqual([100, 0, 4999]);
  expect(
    Math.max(...curve.slice(1).map(({ seconds }, index) => seconds - curve[index].seconds)),
  ).toBeLessThan(2.1 * 50);
});
