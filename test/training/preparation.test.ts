import { expect, test } from 'vitest';
import { measureNumbers } from '../../src/features/summary.js';
import { jsonAt } from '../../src/features/table.js';
import { indices } from '../../src/numeric/arrays.js';
import { gapOf } from '../../src/numeric/cells.js';
import { mix32, Random } from '../../src/numeric/random.js';
import { readRowHashes } from '../../src/datasets/columns.js';
import { withEngine } from '../../src/datasets/engine.js';
import { Workshop } from '../../src/training/workshop.js';
import { loadFrame } from '../../src/training/load.js';
import { rankRows, splitByHash } from '../../src/training/split.js';
import { groupBy, groupWhole } from '../../src/training/treatments/statistics.js';
import { newFolder, plan, readTable } from '../support/lab.js';

test.each([Int8Array, Int16Array, Float32Array, Float64Array])(
  'a summary of %o skips gaps and other rows',
  (Type) => {
    // The even rows hold each of −50 … 50 fifty times, and then gaps.
    const values = new Type(11_000);
    values.forEach(
      (_, row) => (values[row] = row % 2 ? 99 : row < 10_100 ? ((row / 2) % 101) - 50 : gapOf(values)),
    );
    const rows = indices(5500).map((half) => 2 * half);
    const squares = (50 * 2 * (50 * 51 * 101)) / 6;
    expect(measureNumbers(values, rows, true)).toEqual({ min: -50, max: 50, mean: 0, count: 5050, squares });
  },
);

test.each([0.001, 0.2, 0.999])('the test is the lowest-ranked %f of each class', (share) => {
  const random = new Random(3);
  const hashes = Uint32Array.from({ length: 40_000 }, () => mix32(random.below(150)));
  // One class has a single row, one has two, and one has none.
  const codes = Int8Array.from({ length: 20_000 }, (_, row) =>
    row < 3 ? 2 + Math.sign(row) : random.below(2),
  );
  const rows = indices(codes.length);
  const ranks = rankRows(hashes, rows, 7);
  const expected = [0, 1, 2, 3].flatMap((code) => {
    const own = [...rows].filter((row) => codes[row] === code).sort((a, b) => ranks[a] - ranks[b]);
    return own.slice(0, Math.min(own.length - 1, Math.max(1, Math.round(own.length * share))));
  });
  expect([...splitByHash(hashes, rows, share, 7, { codes, count: 5 }).test]).toEqual(
    expected.sort((a, b) => a - b),
  );
});

test.each([1, 1e9])('whole numbers %i apart are grouped as by a map', (step) => {
  const keys = Float64Array.from({ length: 200 }, (_, row) =>
    row % 9 === 4 ? NaN : (((row * 7) % 23) - 5) * step,
  );
  expect(groupWhole(keys, -5 * step, 17 * step)).toEqual(groupBy(200, (row) => keys[row]));
});

test('a test dataset follows the rows of the table, whichever of them needs the wider array', async () => {
  const rowsOf = (count, cells) =>
    Array.from({ length: count }, (_, row) => ({
      ...Object.fromEntries(
        Object.entries(cells).map(([name, cell]) => [name, row === 1 ? null : row % 2 ? cell : 3]),
      ),
      y: row,
    }));
  const own = rowsOf(30, { up: 100, down: 0.1, half: 0.5, whole: 1000, text: 'b' });
  const added = rowsOf(10, { text: 'a', whole: 0.5, half: -0.25, down: 100, up: 0.1 });
  const [table, tested] = [await readTable(own), await readTable(added)];
  const spec = { algorithm: 'linear-regression', target: 'y' };
  const load = (split) =>
    loadFrame(plan(table, { ...spec, split }), 1, newFolder(), new Workshop(1, 0, () => {}));
  const frame = await load({ dataset: tested.name });
  const hashesOf = async ({ table }) => [...(await withEngine({}, (engine) => readRowHashes(engine, table)))];
  expect([...frame.hashes.subarray(60)]).toEqual(await hashesOf(tested));
  expect([...(await load({ dataset: tested.name, group: 'text' })).hashes]).toEqual([
    ...(await hashesOf(table)),
    ...(await hashesOf(tested)),
  ]);
  for (const [name, bytes] of Object.entries({ up: 8, down: 8, half: 4, whole: 4, text: undefined })) {
    const column = frame.column(name);
    expect(column.values?.BYTES_PER_ELEMENT).toBe(bytes);
    expect([...indices(40)].map((row) => jsonAt(column, row))).toEqual(
      [...own, ...added].map((row) => (bytes ? row[name] : (row[name]?.toString() ?? null))),
    );
  }
});
