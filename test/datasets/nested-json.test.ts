import { expect, test } from 'vitest';
import { range } from '../support/data.js';
import { failure, fit, readTable, rowsOf } from '../support/lab.js';

const ROWS = [
  { a: 1, b: 'x' },
  { a: 2, b: 'y' },
];
const keyed = (...keys) => ROWS.map((row, index) => ({ key: keys[index], ...row }));
const read = (value) => rowsOf(JSON.stringify(value));

test.each([
  ['a usual list, deep down', { links: [{ to: 1 }], result: { fields: [{ id: 'a' }], records: ROWS } }, ROWS],
  ['the only list', { meta: { page: 1 }, data: { people: ROWS } }, ROWS],
  [
    'lists with named columns',
    { result: { columns: [{ name: 'a' }, 'b'], rows: ROWS.map(Object.values) } },
    ROWS,
  ],
  ['wrapped columns', { status: 'ok', hourly: { a: [1, 2], b: ['x', 'y'] } }, ROWS],
  ['wrapped records', { users: { al: ROWS[0], bo: ROWS[1] } }, keyed('al', 'bo')],
  ['columns, told by their types', { a: { al: 1, bo: 2 }, b: { al: 'x', bo: 'y' } }, keyed('al', 'bo')],
  ['columns, told by their labels', { a: { C1: 1 }, b: { C1: 2 } }, [{ key: 'C1', a: 1, b: 2 }]],
])('the rows are found in %s', async (_name, value, rows) => {
  expect(await read(value)).toEqual(rows);
});

test('comment lines and a Markdown fence around JSON are skipped', async () => {
  for (const json of [JSON.stringify(ROWS), JSON.stringify({ data: ROWS }, null, 2)])
    expect(await rowsOf(`// exported today\n\`\`\`json\n${json}\n\`\`\`\n`)).toEqual(ROWS);
});

test('what could be read in two ways is refused', async () => {
  for (const value of [{ result: { cats: ROWS, dogs: ROWS } }, { a: { p: 1, q: 2 }, b: { p: 3, q: 4 } }])
    expect((await failure(read(value))).code).toBe('AMBIGUOUS_FILE');
});

test('the values in nested objects are columns too, but not those of a map, nor past the limit', async () => {
  const counts = Object.fromEntries(range(101).map((word) => [`w${word}`, 1]));
  const file = JSON.stringify([
    { user: { age: 21, id: 1, home: { city: 'Bath' }, tags: [1] }, 'user.id': 7, counts },
    { user: null },
  ]);
  const own = ['user', 'user.id', 'counts'];
  const table = await readTable(file);
  expect(Object.keys(table.types)).toEqual([...own, 'user.age', 'user.home.city']);
  expect(await table.read()).toMatchObject([
    { 'user.age': 21, 'user.id': 7, 'user.home.city': 'Bath' },
    { 'user.age': null },
  ]);
  expect(Object.keys((await readTable(file, {}, { maxColumns: 4 })).types)).toEqual(own);
});

test('orient says which way round an object of objects is', async () => {
  const square = JSON.stringify({ ann: { x: 1, y: 2 }, bob: { x: 3, y: 4 } });
  expect((await failure(readTable(square))).message).toContain('orient=rows');
  expect((await rowsOf(square, { orient: 'rows' }))[1]).toEqual({ key: 'bob', x: 3, y: 4 });
  expect((await rowsOf(square, { orient: 'columns' }))[1]).toEqual({ key: 'y', ann: 2, bob: 4 });
});

test('a comma after the last record is refused by its line', async () => {
  const text = '[{"a": "\\",]"},\n{"a": 2},\n]';
  expect((await failure(readTable(text))).message).toContain('comma before a closing ] in line 2');
});

test('a model takes a nested value as its training file had it', async () => {
  const rows = range(60).map((row) => ({ user: { home: { rooms: row % 30 } }, y: row % 30 }));
  const model = await fit(await readTable(JSON.stringify(rows)), {
    algorithm: 'linear-regression',
    target: 'y',
  });
  const { predictions, warnings } = model.answer([
    { user: { home: { rooms: 3 } } },
    { user: { home: { rooms: 3 }, name: 'x' }, 'user.home.rooms': 4 },
  ]);
  expect(predictions.map(({ value }) => Math.round(value))).toEqual([3, 4]);
  expect(warnings).toMatchObject([{ code: 'UNKNOWN_COLUMN', column: 'user.name' }]);
  expect(model.predict([{ user: null }])).toEqual(model.predict([{ 'user.home.rooms': null }]));
});
