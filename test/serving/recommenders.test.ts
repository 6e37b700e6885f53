import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { beforeAll, describe, expect, test } from 'vitest';
import { commandLine } from '../support/cli.js';
import { average, range, toCsv } from '../support/data.js';
import { temporaryFolder, TestServer, useServer } from '../support/server.js';
import { generateShelves, GENRES } from '../support/shelves.js';

// Every way to serve a list, for every recommender. Version 1 of each model leaves out a user's own items, and
// version 2 repeats them.

const server = useServer();
const modelyard = commandLine(server);
const { reads, books } = generateShelves();
const RECOMMENDERS = [
  { model: 'als', spec: { params: { rank: 3 } }, known: 'factors', folded: 'fold-in' },
  { model: 'ease', spec: {}, known: 'personal', folded: 'personal' },
  { model: 'item-knn', spec: {}, known: 'personal', folded: 'personal' },
  { model: 'auto', spec: { effort: 'quick' }, known: 'personal', folded: 'personal' },
];
const SPEC = { dataset: 'reads', user: 'reader', item: 'book', items: { dataset: 'books', key: 'book' } };
const user = 'crime-reader-0';

const idsOf = ({ items }) => items.map(({ item }) => item);
const genresOf = ({ items }) => [...new Set(items.map(({ attributes }) => attributes.genre))];
const readBy = (reader) => reads.filter((row) => row.reader === reader).map(({ book }) => book);
const post = async (path, body) => {
  const answer = await server.call('POST', path, body);
  expect(answer.status, answer.text).toBeLessThan(300);
  return answer.body;
};

function askToRate(model, pair) {
  const inputs = Object.entries(pair).map(([name, id]) => ({
    name,
    shape: [1],
    datatype: 'BYTES',
    data: [id],
  }));
  return Promise.all([
    server.call('POST', `/v1/models/${model}/predict`, { instances: [pair] }),
    server.call('POST', `/v1/models/${model}/invocations`, { dataframe_records: [pair] }),
    server.call('POST', `/v2/models/${model}/infer`, { inputs }),
  ]);
}

beforeAll(async () => {
  await Promise.all([server.upload('reads', reads), server.upload('books', books)]);
});

describe.each(RECOMMENDERS)('$model', ({ model, spec, known, folded }) => {
  const recommend = (request, version = 1) => post(`/v1/models/${model}@${version}/recommend`, request);
  const similar = (request) => post(`/v1/models/${model}@1/similar`, request);
  beforeAll(async () => {
    for (const repeat of [false, true])
      await server.train({ ...SPEC, ...spec, model, algorithm: model, repeat });
  });

  test('lists for a user, for a history, for both and for a stranger', async () => {
    const own = await recommend({ user, n: 5 });
    expect([own.source, ...genresOf(own)]).toEqual([known, 'crime']);
    const history = range(4).map((book) => ({ item: `poetry-${book}` }));
    const visitor = await recommend({ history, n: 5 });
    expect([visitor.source, ...genresOf(visitor)]).toEqual([folded, 'poetry']);
    const both = idsOf(await recommend({ user, history, n: 1000 }));
    const had = [...readBy(user), ...idsOf({ items: history })];
    expect(both.sort()).toEqual(books.flatMap(({ book }) => (had.includes(book) ? [] : book)).sort());
    expect(await recommend({ user: 'stranger' })).toMatchObject({
      source: 'popular',
      warnings: [{ code: 'UNKNOWN_USER' }],
    });
  });

  test("brings back a user's own items only with repeat or includeSeen", async () => {
    const [item] = readBy(user);
    for (const asked of [{ user }, { history: [{ item }] }]) {
      const offers = async (options, version?) =>
        idsOf(await recommend({ ...asked, n: 1000, ...options }, version)).includes(item);
      expect([await offers({}), await offers({ includeSeen: true })]).toEqual([false, true]);
      expect([await offers({}, 2), await offers({ exclude: [item] }, 2)]).toEqual([true, false]);
    }
  });

  test('filters and excludes before it cuts the list', async () => {
    const passing = (await recommend({ user, n: 1000 })).items.filter(
      ({ attributes }) => attributes.genre === 'travel',
    );
    const filtered = await recommend({ user, filter: { genre: 'Travel' }, exclude: [passing[0].item] });
    expect(filtered.items).toEqual(passing.slice(1, 11));
    expect(genresOf(await similar({ item: 'crime-1', n: 5 }))).toEqual(['crime']);
  });

  test('serves the items that have no interactions', async () => {
    const old = books.flatMap(({ book }) => (book.startsWith('new') ? [] : book));
    for (const genre of GENRES) {
      const item = `new-${genre}`;
      const offered = await recommend({ user: `${genre}-reader-1`, exclude: old, explain: true });
      expect(offered.items[0]).toMatchObject({ item, attributes: { genre } });
      expect(genresOf({ items: offered.items[0].because })).toEqual([genre]);
      const like = await similar({ item });
      expect([like.source, ...genresOf(like)]).toEqual(['attributes', genre]);
      const after = await recommend({ history: [{ item }], n: 5, explain: true });
      expect([after.source, ...genresOf(after), ...after.warnings]).toEqual([folded, genre]);
      expect(idsOf({ items: after.items[0].because })).toEqual([item]);
    }
  });

  test("explains a list by the user's own items, over REST and GraphQL", async () => {
    const { items } = await recommend({ user, n: 5, explain: true });
    expect(items).toMatchObject((await recommend({ user, n: 5 })).items);
    for (const { because } of items) {
      expect(because).toHaveLength(3);
      expect(readBy(user)).toEqual(expect.arrayContaining(idsOf({ items: because })));
    }
    const fields = 'item score attributes';
    const { data } = await server.graphql(`{
      recommend(model: "${model}@1", user: "${user}", n: 5, explain: true) { items { ${fields} because { ${fields} } } }
      similar(model: "${model}@1", item: "new-crime") { source }
    }`);
    expect(data).toEqual({ recommend: { items }, similar: { source: 'attributes' } });
  });

  test('writes the same lists in a batch, and takes feedback on them', async () => {
    const output = `${model}-lists`;
    await server.upload('audience', [{ reader: user }, { reader: 'stranger' }]);
    const request = { dataset: 'audience', output, n: 64, explain: true };
    expect((await post(`/v1/models/${model}@2/batch?wait=true`, request)).status).toBe('succeeded');
    const expected = [];
    for (const reader of [user, 'stranger']) {
      const { items, source } = await recommend({ user: reader, n: 64, explain: true }, 2);
      for (const [place, { item, score, because }] of items.entries()) {
        const reasons = range(3).map((index) => [`because_${index + 1}`, because[index]?.item ?? null]);
        expected.push({ user: reader, rank: place + 1, item, score, source, ...Object.fromEntries(reasons) });
      }
    }
    expect(await server.client.rows(output, { limit: 1000 })).toEqual(expected);
    const outcomes = [{ entityId: user, actual: 'new-crime' }];
    expect(await server.client.feedback(model, { outcomes })).toMatchObject({ matched: 1 });
  });

  test('is exported and imported, and runs as a canary and as a shadow', async () => {
    const twin = `${model}-twin`;
    for (const version of [1, 2])
      await server.client.importVersion(
        twin,
        await buffer(await server.client.exportVersion(model, version)),
      );
    const readers = range(30).map((reader) => `travel-reader-${reader}`);
    const askAll = (ref) => Promise.all(readers.map((user) => server.client.recommend(ref, { user, n: 5 })));
    const originals = [await askAll(`${model}@1`), await askAll(`${model}@2`)];

    await server.client.setAlias(twin, 'production', { version: 1, canary: { version: 2, percent: 50 } });
    const answers = await askAll(twin);
    expect(new Set(answers.map(({ version }) => version))).toEqual(new Set([1, 2]));
    answers.forEach(({ version, items }, place) =>
      expect(items).toEqual(originals[version - 1][place].items),
    );
    const actual = idsOf(answers.find(({ version }) => version === 1))[0];
    await server.client.feedback(twin, { outcomes: answers.map(({ id }) => ({ id, actual })) });
    const hits = answers.filter(({ version }) => version === 1).map((list) => +idsOf(list).includes(actual));
    expect((await server.client.monitor(twin)).metrics.hitRate).toBeCloseTo(average(hits), 9);

    await server.client.setAlias(twin, 'production', { version: 1, shadow: { version: 2 } });
    await askAll(twin);
    const overlaps = originals[0].map(
      (list, place) => idsOf(list).filter((item) => idsOf(originals[1][place]).includes(item)).length / 5,
    );
    await expect
      .poll(async () => (await server.client.monitor(twin)).shadow, { timeout: 60_000 })
      .toMatchObject({ rows: 30, failed: 0, agreement: expect.closeTo(average(overlaps), 9) });
  });

  test('predicts no ratings, and says what to call, in every protocol', async () => {
    for (const { status, text } of await askToRate(model, { reader: user, book: 'crime-1' }))
      expect([status, text]).toEqual([400, expect.stringContaining('Call recommend')]);
  });
});

test('a restored backup gives the same lists', async () => {
  const [root, again] = [temporaryFolder(), new TestServer()];
  again.folder = join(root, 'data');
  expect((await modelyard(['backup', join(root, 'backup'), '--data', server.folder])).code).toBe(0);
  expect((await modelyard(['restore', join(root, 'backup'), '--data', again.folder])).code).toBe(0);
  await again.start();
  try {
    const request = { user, history: [{ item: 'new-poetry' }], n: 100, explain: true };
    for (const { model } of RECOMMENDERS)
      expect((await again.client.recommend(model, request)).items).toEqual(
        (await server.client.recommend(model, request)).items,
      );
  } finally {
    await again.stop();
    rmSync(root, { recursive: true });
  }
});

test('explicit ALS rates pairs in every protocol, and a cold item starts from the mean rating', async () => {
  await server.upload(
    'stars',
    reads.map((row, place) => ({ ...row, stars: 1 + (place % 5) })),
  );
  const spec = {
    dataset: 'stars',
    rating: 'stars',
    algorithm: 'als',
    params: { implicitPrefs: false, rank: 2 },
  };
  await server.train({ ...SPEC, ...spec, model: 'stars' });
  const { items } = await server.client.recommend('stars', { user, n: 1000 });
  expect(items.find(({ item }) => item === 'blank').score).toBeCloseTo(3, 6);
  const { item, score } = items.find(({ item }) => item.startsWith('poetry'));
  const [predicted, invoked, inferred] = await askToRate('stars', { reader: user, book: item });
  const rating = expect.closeTo(score, 5);
  expect(predicted.body.predictions).toEqual([{ value: rating }]);
  expect(invoked.body.predictions).toEqual([rating]);
  expect(inferred.body.outputs[0].data).toEqual([rating]);
});

test('a long list is not explained', async () => {
  for (const [call, request] of [
    ['recommend', { user }],
    ['batch', { output: 'long' }],
  ] as const) {
    const body = { ...request, n: 101, explain: true };
    expect(await server.refusal(400, 'INVALID_REQUEST', 'POST', `/v1/models/als/${call}`, body)).toContain(
      'at most 100',
    );
  }
});

test('the command line takes the items from a file or a dataset, and shows the reasons', async () => {
  writeFileSync(join(server.folder, 'books.csv'), toCsv(books));
  const itemsOf = async (flags) => {
    const { out, err } = await modelyard(
      `train shelf --dataset reads --user reader --item book --json ${flags}`,
    );
    expect(err).toBe('');
    return JSON.parse(out).spec.items;
  };
  expect(await itemsOf('--effort quick --items books.csv')).toEqual({
    dataset: 'shelf-items@1',
    key: 'book',
  });
  expect(await itemsOf('--param rank=2 --items books --items-key genre')).toEqual({
    dataset: 'books@1',
    key: 'genre',
  });
  expect((await modelyard(`recommend shelf ${user} --explain`)).out).toMatch(
    /from personal[^]*genre +because\n/,
  );
  expect(
    (await modelyard('train shelf --dataset reads --user reader --item book --items no/books.csv')).err,
  ).toContain('There is no file or folder no/books.csv');
});
