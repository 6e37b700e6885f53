import { beforeAll, describe, expect, test } from 'vitest';
import { encodeArtifact } from '../../src/models/artifact.js';
import { bestOf } from '../../src/models/item-ranking.js';
import { ItemVectors } from '../../src/models/item-vectors.js';
import { loadModel } from '../../src/models/load.js';
import { generateShelves } from '../support/shelves.js';
import { range, total } from '../support/data.js';
import { failure, fit, readTable } from '../support/lab.js';

const idsOf = ({ items }) => items.map(({ item }) => item);

describe('the cosine of attributes', () => {
  const cosinesOf = (columns: Record<string, unknown[]>) => {
    const attributes = Object.entries(columns).map(([name, values]) => ({ name, values }));
    const out = new Float64Array(attributes[0].values.length);
    new ItemVectors(attributes, out.length).addCosines(0, out);
    return [...out];
  };
  const near = (values) => values.map((value) => expect.closeTo(value, 9));

  test('weighs the parts of a cell by their rarity', () => {
    const [action, comedy] = [Math.log(6 / 4), Math.log(6 / 3)];
    const length = Math.hypot(action, comedy);
    const genres = ['Action|Comedy', 'comedy; action', 'Action', ['Action'], 'Comedy', null];
    expect(cosinesOf({ genres })).toEqual(near([1, 1, action / length, action / length, comedy / length, 0]));
  });

  test('reads the words of titles, but takes a category whole', () => {
    const [shared, own] = [Math.log(2), Math.log(4)];
    expect(cosinesOf({ title: ['Toy Story', 'Ghost story', 'Heat', 'Jaws'] })).toEqual(
      near([1, shared ** 2 / (shared ** 2 + own ** 2), 0, 0]),
    );
    expect(cosinesOf({ city: ['New York', 'New York', 'New Delhi', 'New Delhi'] })).toEqual(
      near([1, 1, 0, 0]),
    );
  });

  test.each([
    ['numbers', (step) => 10 ** (step / 9)],
    ['times', (step) => `${1950 + step}-01-01T00:00:00`],
  ])('falls with the distance in rank between %s', (_, valueAt) => {
    const cosines = cosinesOf({ value: range(64).map(valueAt) });
    expect(cosines).toEqual([...cosines].sort((a, b) => b - a));
    expect([cosines[1] > 0.9, cosines[32]]).toEqual([true, 0]);
  });

  test('is the mean over the attributes, without those that are constant or unique', () => {
    const columns = { colour: ['r', 'r', 'b', 'b'], isNew: [true, false, true, false] };
    const useless = { code: ['a1', 'b2', 'c3', 'd4'], shop: ['x', 'x', 'x', 'x'], price: [1, 1, 1, 1] };
    expect(cosinesOf({ ...columns, ...useless })).toEqual(near([1, 0.5, 0.5, 0]));
  });
});

test.each([1, 7, 300])('the best %i items are those of a stable sort', (count) => {
  const scores = range(200).map((item) => (item * 37) % 23);
  const sorted = range(200).sort((a, b) => scores[b] - scores[a]);
  expect(bestOf(range(200), scores, count).items).toEqual(sorted.slice(0, count));
});

describe('items without interactions', () => {
  const { reads, books } = generateShelves();
  const spec = { algorithm: 'als', params: { rank: 4 }, user: 'reader', item: 'book', split: { test: 0 } };
  let table, catalogue, trained, model;
  beforeAll(async () => {
    [table, catalogue] = [await readTable(reads), await readTable(books)];
    trained = await fit(table, { ...spec, items: { dataset: catalogue.name, key: 'book' } });
    ({ model } = trained);
  });

  test('are kept, and can be found', () => {
    expect(trained.data.coldItems).toEqual(['new-crime', 'new-poetry', 'new-travel', 'blank']);
    expect(model.findItems({ search: 'new poetry' })).toMatchObject([{ item: 'new-poetry' }]);
  });

  test("score half of their neighbours' mean, and leave the other items as they were", async () => {
    const request = { user: 'crime-reader-0', n: 1000, includeSeen: true };
    const { items } = model.recommend(request);
    const plain = (await fit(table, spec)).model.recommend(request).items;
    const warm = items.filter(({ item }) => !trained.data.coldItems.includes(item));
    expect(warm).toMatchObject(plain.map(({ item, score }) => ({ item, score })));
    const crime = plain.filter(({ item }) => item.startsWith('crime')).map(({ score }) => score);
    const scoreOf = (id) => items.find(({ item }) => item === id).score;
    expect(scoreOf('new-crime')).toBeCloseTo(total(crime) / crime.length / 2, 5);
    expect(scoreOf('blank')).toBe(0);
    for (const n of range(30))
      expect(model.recommend({ ...request, n: n + 1 }).items).toEqual(items.slice(0, n + 1));
  });

  test('can be excluded, without disturbing later lists', () => {
    const request = { user: 'crime-reader-0', n: 1000 };
    const whole = idsOf(model.recommend(request));
    const rest = idsOf(model.recommend({ ...request, exclude: trained.data.coldItems }));
    expect(rest).toEqual(whole.filter((item) => !trained.data.coldItems.includes(item)));
    expect(idsOf(model.recommend(request))).toEqual(whole);
  });

  test('enter the similar lists of their like, and of no others', () => {
    const all = model.similar({ item: 'crime-1', n: 1000 });
    expect(all.source).toBeUndefined();
    expect(idsOf(all).filter((item) => trained.data.coldItems.includes(item))).toEqual(['new-crime']);
    const scores = all.items.map(({ score }) => score);
    expect(scores).toEqual([...scores].sort((a, b) => b - a));
  });

  test('that are nearest by attributes come third in a similar list', async () => {
    const series = books.map((row) => ({ ...row, series: /crime-1$|new-crime/.test(row.book) ? 'x' : null }));
    const { model } = await fit(table, {
      ...spec,
      items: { dataset: (await readTable(series)).name, key: 'book' },
    });
    expect(idsOf(model.similar({ item: 'crime-1' })).indexOf('new-crime')).toBe(2);
  });

  test('with nothing in common with any other say so', () => {
    expect(model.similar({ item: 'blank' })).toMatchObject({
      items: [],
      warnings: [{ code: 'FEWER_ITEMS' }],
    });
    expect(model.recommend({ history: [{ item: 'blank' }] }).source).toBe('popular');
  });

  test('are not made of a key that matches no item', async () => {
    const { data, codes } = await fit(table, { ...spec, items: { dataset: catalogue.name, key: 'genre' } });
    expect([data.coldItems, codes]).toEqual([
      undefined,
      expect.arrayContaining(['ITEMS_WITHOUT_ATTRIBUTES']),
    ]);
  });

  test('with a neighbour out of range are a damaged file', async () => {
    const coldNeighbours = trained.data.state.coldNeighbours.map(() => 1000);
    const bytes = encodeArtifact({ ...trained.data, state: { ...trained.data.state, coldNeighbours } });
    expect(await failure(() => loadModel(bytes))).toMatchObject({ code: 'ARTIFACT_DAMAGED' });
  });
});
