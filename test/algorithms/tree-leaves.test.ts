import { expect, it } from 'vitest';
import { allocateColumns, withScoringMemory } from '../../src/algorithms/blocks.js';
import { loadBoostingBlocks } from '../../src/algorithms/gradient-boosting/model.js';
import { emptyDraft, finish, join, LEAF, leafFor, prune } from '../../src/algorithms/trees/ensemble.js';
import { leafFinder, walkingSummer } from '../../src/algorithms/trees/leaves.js';
import { favoursMasks, maskedSummer } from '../../src/algorithms/trees/masks.js';
import { loadMeanTrees } from '../../src/algorithms/trees/mean-model.js';
import { TreeSums } from '../../src/algorithms/trees/sums.js';
import { BLOCK_ROWS } from '../../src/kernels/scoring.js';
import { Random } from '../../src/numeric/random.js';

const layout = [0, 3, 0, 300, 0, 40, 0];
const random = new Random(1);
const below = (count) => Math.floor(random.next() * count);

function randomTree(leaves, cuts = 100, pick = () => below(layout.length)) {
  const nodes = 2 * leaves - 1;
  const [features, tests, lefts] = [-1, 0, 0].map((value) => new Int32Array(nodes).fill(value));
  const thresholds = new Float64Array(nodes);
  const [open, sets] = [[0], []];
  for (let next = 1; next < nodes; next += 2) {
    const [node] = open.splice(below(open.length), 1);
    const codes = layout[(features[node] = pick())];
    tests[node] = codes ? 2 : below(2);
    thresholds[node] = codes ? sets.length : below(20) ? below(cuts) - 50 : Number.MAX_VALUE;
    for (let bit = 0; bit < Math.min(codes, 256); bit += 32) sets.push(below(2 ** 32));
    lefts[node] = next;
    open.push(next, next + 1);
  }
  const rest = {
    roots: Int32Array.of(0),
    sizes: lefts,
    values: thresholds.map(() => random.next()),
    sets: Int32Array.from(sets),
  };
  return { features, tests, lefts, thresholds, ...rest };
}

it.each([1, 2, 32, 33, 300])(
  'finds and sums the leaves of a plain walk in trees of up to %i leaves',
  (most) => {
    const ensemble = join(
      [most, 1, ...Array.from({ length: 20 }, () => 1 + below(most)), most].map((leaves) =>
        randomTree(leaves),
      ),
    );
    const find = leafFinder(ensemble, layout);
    const base = Float64Array.of(0.1, 0.2, 0.3);
    const summers = [walkingSummer, maskedSummer].flatMap((make) => make(ensemble, layout, base) ?? []);
    expect(summers).toHaveLength(most <= 32 ? 2 : 1);
    const number = () => (below(4) ? below(220) / 2 - 55 : [NaN, -0, Infinity, -Infinity][below(4)]);
    for (let trial = 0; trial < 500; trial++) {
      const row = Float64Array.from(layout, (codes) => (codes ? below(codes) : number()));
      const leaves = Array.from(ensemble.roots, (root) => leafFor(ensemble, root, row));
      expect([...find(row)]).toEqual(leaves);
      const totals = base.slice();
      leaves.forEach((leaf, tree) => (totals[tree % 3] += ensemble.values[leaf]));
      for (const sum of summers) {
        const out = new Float64Array(3);
        sum(row, out);
        expect(out).toEqual(totals);
      }
    }
  },
);

it.each([
  { most: 1, cuts: 100 },
  { most: 31, cuts: 100 },
  // The most leaves and ranks that a byte holds, and one more of each.
  { most: 256, cuts: 253 },
  { most: 257, cuts: 253 },
  { most: 256, cuts: 254 },
  { most: 600, cuts: 5000 },
])('sums a block as a plain walk does, with up to $most leaves and $cuts cuts', ({ most, cuts }) => {
  const ensemble = join(
    Array.from({ length: 60 }, (_, tree) => randomTree(tree % 5 ? most : 1 + below(most), cuts)),
  );
  const base = Float64Array.of(0.1, 0.2, 0.3);
  const number = () => (below(4) ? below(2 * cuts + 20) / 2 - 55 : [NaN, -0, Infinity, -Infinity][below(4)]);
  const [block, other] = [0, 1].map(() =>
    allocateColumns(layout.length).map((column, feature) =>
      column.map(() => (layout[feature] ? below(layout[feature]) : number())),
    ),
  );
  const rows = 300;
  const walk = (columns) =>
    Array.from({ length: rows }, (_, row) => {
      const [totals, cells] = [[...base], Float64Array.from(columns, (column: Float64Array) => column[row])];
      ensemble.roots.forEach(
        (root, tree) => (totals[tree % 3] += ensemble.values[leafFor(ensemble, root, cells)]),
      );
      return totals;
    }).flat();
  const byRow = (totals) =>
    Array.from({ length: 3 * rows }, (_, cell) => totals[(cell % 3) * BLOCK_ROWS + Math.floor(cell / 3)]);
  withScoringMemory((memory) => {
    const sums = new TreeSums(ensemble, layout, base, memory);
    expect(byRow(sums.sum(block, rows))).toEqual(walk(block));
    for (const changed of [[0], [2, 3], []]) {
      const columns = block.map((column, feature) => (changed.includes(feature) ? other[feature] : column));
      const revised = byRow(sums.revise(changed, columns));
      expect(Math.max(...walk(columns).map((total, cell) => Math.abs(total - revised[cell])))).toBeLessThan(
        1e-12,
      );
    }
  });
});

it('scores a block with masks when the trees mostly split a few categories', () => {
  const ensemble = join(
    Array.from({ length: 10 }, () =>
      prune(
        randomTree(20, 100, () => 1 + 2 * below(3)),
        layout,
        0,
      ),
    ),
  );
  expect(favoursMasks(ensemble, layout)).toBe(true);
  const state = { ...ensemble, sizes: ensemble.sizes.map(() => 1), base: Float64Array.of(0.5) };
  const block = allocateColumns(layout.length).map((column, feature) =>
    column.map(() => below(layout[feature])),
  );
  const out = new Float64Array(50);
  withScoringMemory((memory) => loadBoostingBlocks(state, layout, 0, memory).score(block, out.length, out));
  out.forEach((total, row) => {
    const cells = Float64Array.from(block, (column) => column[row]);
    expect(total).toBe(
      [...ensemble.roots].reduce((sum, root) => sum + ensemble.values[leafFor(ensemble, root, cells)], 0.5),
    );
  });
});

it.each([
  [2, [-0.5]],
  [2, [1.5]],
  [3, [0.5, 0.5, 0.5]],
])('a leaf for %i classes cannot hold %j', (classes, values) => {
  const leaf = { ...emptyDraft(), features: [LEAF], tests: [0], thresholds: [0], lefts: [0], sizes: [1] };
  expect(() => loadMeanTrees(finish({ ...leaf, values }), [0], classes)).toThrow(/not hold probabilities/);
});
