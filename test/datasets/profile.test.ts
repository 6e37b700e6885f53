import { expect, test } from 'vitest';
import { withEngine } from '../../src/datasets/engine.js';
import { profileColumns } from '../../src/datasets/profile.js';
import { profileByCounting } from '../../src/datasets/profiles/by-counting.js';
import { profileByQueries } from '../../src/datasets/profiles/by-queries.js';
import { ValueCounts } from '../../src/datasets/profiles/value-counts.js';

const CELLS = {
  spread: ['number', 'hash(range) % 1000003 / 7 - 5000'],
  single: ['number', '(hash(range, 1) % 30011 / 10)::FLOAT'],
  falling: ['number', '-range / 4'],
  zeros: ['number', "['-0', '0', '1.5', NULL][range % 4 + 1]::DOUBLE"],
  huge: ['number', '(range % 3 - 1) * 1e300'],
  edges: ['number', 'range % 21 / 10'],
  skewed: ['integer', 'CASE WHEN range % 5 > 0 THEN (1000 // (1 + range % 997))::BIGINT END'],
  long: ['integer', '9007199254740991 - range % 1000 * 1e12::BIGINT'],
  straddling: ['integer', 'range % 10000 - 5000'],
  constant: ['integer', '7::BIGINT'],
  flag: ['boolean', 'range % 3 = 1'],
  empty: ['number', 'NULL::DOUBLE'],
};
const COLUMNS = Object.entries(CELLS).map(([name, [type]]) => ({ name, type }));

const withTable = (rows, work) =>
  withEngine({}, async (engine) => {
    const cells = Object.entries(CELLS).map(([name, [, sql]]) => `${sql} AS ${name}`);
    await engine.run(`CREATE TABLE t AS SELECT ${cells} FROM range(${rows})`);
    return work(engine);
  });

/** As the API gives it, where −0 is 0, and with a mean whose last digits are free. */
function comparable({ mean, ...rest }) {
  const size = Math.max(1, Math.abs(rest.min), Math.abs(rest.max));
  return JSON.parse(
    JSON.stringify({ ...rest, mean: mean === null ? null : Math.round((1e9 * mean) / size) }),
  );
}

test.each([0, 1, 50_000])("counting gives the figures of DuckDB's own aggregates, on %i rows", (rows) =>
  withTable(rows, async (engine) => {
    const counted = await profileByCounting(engine, 't', COLUMNS, rows, rows);
    const queried = await profileByQueries(engine, 't', COLUMNS, rows, rows);
    expect([...counted.values()].map(comparable)).toEqual([...queried.values()].map(comparable));
  }),
);

test('a column with too many values to count is left to the queries', () =>
  withTable(100_000, async (engine) => {
    const columns = COLUMNS.filter(({ name }) => ['falling', 'flag'].includes(name));
    const counted = await profileByCounting(engine, 't', columns, 100_000, 1000);
    expect([...counted.keys()]).toEqual([columns[1]]);
    const [falling, flag] = await profileColumns(engine, 't', columns, 100_000, 20_000);
    expect(falling).toMatchObject({ name: 'falling', min: -24_999.75, mean: -12_499.875 });
    expect(falling.distinct / 100_000).toBeCloseTo(1, 1);
    expect(flag).toMatchObject({ name: 'flag', distinct: 2 });
  }));

test('a counter holds as many values as it was made for, however often they repeat, and no more', () => {
  const counter = new ValueCounts(40_000);
  const fill = (distinct) => {
    counter.clear();
    counter.add(Float64Array.from({ length: 5 * distinct }, (_, row) => row % distinct));
    return counter.finish();
  };
  expect(fill(40_001)).toBeUndefined();
  const { values, counts } = fill(40_000);
  expect([new Set(values).size, new Set(counts)]).toEqual([40_000, new Set([5])]);
});
