import { SPARE_ROOM } from '../../src/kernels/binning.js';
import { RECORD_ROOM } from '../../src/kernels/histograms.js';
import { BLOCK_ROWS } from '../../src/kernels/scoring.js';
import { scratchLength } from '../../src/kernels/tiles.js';
import { gapOf } from '../../src/numeric/cells.js';

/** Two features. One set starts at word 1, and an empty one at word 9. */
function rankedBlock({ make, random }) {
  const ranks = make(Int32Array, 2 * BLOCK_ROWS, (cell) => (cell % 7 ? random.below(256) : 0));
  return {
    rows: 192,
    ranks,
    bytes: make(Uint8Array, ranks.length, (cell) => ranks[cell]),
    sets: make(Int32Array, 17, (word) => (word < 9 ? random.below(2 ** 32) : 0)),
    scratch: make(Int32Array, 2 * BLOCK_ROWS),
  };
}

/** For each kernel: a call on seeded input, which gives every number that it computed. */
export const CALLS = {
  sumMoments(kernels, { f32, f64 }) {
    const sums = f64(3);
    kernels.sumMoments(f64(48), f32(48), 0.3, sums);
    return sums;
  },
  storeColumn(kernels, { f64, points }, size) {
    const tiles = points(size);
    kernels.storeColumn(tiles, size >> 1, f64(48), 0.3, 1.7);
    return tiles.values;
  },
  unpackTiles(kernels, { make, f32, random }, size) {
    const [Type, bits] = size % 2 ? [Int8Array, 8] : [Int16Array, 16];
    const values = make(
      Type,
      48 * size,
      (cell) => (cell % 5 === 0 ? 0 : random.below(2 ** bits)) - 2 ** (bits - 1),
    );
    const out = f32(48 * size);
    kernels.unpackTiles({ values, dimensions: size, origins: f32(size), fills: f32(size) }, out);
    return out;
  },
  addMargins: (kernels, { f64, points }, size) =>
    [1, 3].flatMap((outputs) => {
      const margins = f64(outputs * 96);
      kernels.addMargins(points(size), f64(outputs * size), margins, f64(scratchLength(size, outputs)));
      return [...margins];
    }),
  addGradients: (kernels, { f64, points }, size) =>
    [1, 3].flatMap((outputs) => {
      const gradients = f64(outputs * size);
      kernels.addGradients(points(size), f64(outputs * 96), gradients, f64(scratchLength(size, outputs)));
      return [...gradients];
    }),
  addLookedUp(kernels, { make, f64, random }, size) {
    const margins = f64(48);
    kernels.addLookedUp(
      margins,
      make(size % 2 ? Uint8Array : Uint16Array, 48, () => random.below(40_000)),
      f64(40_000),
    );
    return margins;
  },
  dotColumn: (kernels, { f32, f64 }) => [kernels.dotColumn(f64(48), f32(48))],
  sumByCode(kernels, { make, f64, random }, size) {
    const totals = f64(5);
    kernels.sumByCode(
      totals,
      make(size % 2 ? Uint8Array : Uint16Array, 48, (row) => (row < 22 ? 3 : random.below(5))),
      f64(48),
    );
    return totals;
  },
  logisticLoss(kernels, { block }, size) {
    const rows = block(2, 1, size ** 3);
    rows.weights.fill(1.5, 0, 23);
    rows.margins.set([0, -0]);
    return [kernels.logisticLoss(rows), ...rows.margins];
  },
  softmaxLoss(kernels, { block }, size) {
    const rows = block(size + 2, size + 2, size ** 3);
    return [kernels.softmaxLoss(rows, size + 2), ...rows.margins];
  },
  hingeLoss(kernels, { block }, size) {
    const rows = block(3, 1, 1);
    return [kernels.hingeLoss(rows, 2, 1 / size), ...rows.margins];
  },
  squaredLoss(kernels, { block }) {
    const rows = block(9, 1, 3);
    return [kernels.squaredLoss(rows), ...rows.margins];
  },
  assignNearest(kernels, { make, f32, points }, size) {
    const out = { nearest: make(Int32Array, 96), distances: f32(96) };
    const centres = f32(12 * size);
    centres.copyWithin(9 * size, 0, 3 * size);
    kernels.assignNearest(points(size), centres, out);
    return [...out.nearest, ...out.distances];
  },
  assignByProducts: (kernels, { make, f32, points }, size) =>
    // Far from the origin, products lose the digits that tell the centres apart.
    [0, 1000].flatMap((shift) => {
      const out = { nearest: make(Int32Array, 96), distances: f32(96) };
      const [cloud, centres] = [points(size), f32(11 * size)];
      centres.copyWithin(8 * size, 0, 3 * size);
      for (const values of [cloud.values, centres]) values.set(values.map((value) => value + shift));
      const normOf = (centre) => Math.hypot(...centres.subarray(centre * size, (centre + 1) * size)) ** 2;
      kernels.assignByProducts(cloud, centres, f32(11, normOf), out);
      return [...out.nearest, ...out.distances];
    }),
  measureDistances(kernels, { f32, points }, size) {
    const distances = f32(5 * 100);
    kernels.measureDistances(points(size), f32(5 * size), distances, 100);
    return distances;
  },
  sumByCluster(kernels, { make, f64, points, random }, size) {
    const totals = f64(4 * (size + 1));
    kernels.sumByCluster(
      points(size),
      make(Int32Array, 96, (point) => (point < 47 ? 2 : random.below(4))),
      totals,
    );
    return totals;
  },
  largestDistance: (kernels, { f32, random }) => [
    kernels.largestDistance(
      f32(48),
      f32(48, () => random.below(2)),
    ),
  ],
  keepNearer(kernels, { f32 }) {
    const distances = f32(48);
    return [kernels.keepNearer(distances, f32(48), f32(48)), ...distances];
  },
  topItems(kernels, { make, f32, f64, random }, size) {
    const top = { items: make(Int32Array, size * 9), scores: f32(size * 9) };
    const scaleOf = (tile) => 2 ** -Math.floor(tile);
    const factors = f32(96 * size, (index) => (random.below(5) - 2) * scaleOf(index / 16 / size));
    const longest = f64(6, (tile) => 2 * Math.sqrt(size) * scaleOf(tile));
    const order = make(Int32Array, 96, (place) => (place * 37) % 96);
    const skipped = make(Uint8Array, 96, () => random.below(2));
    kernels.topItems(
      { factors, order, longest, skipped },
      f32(size, () => random.below(7) - 3),
      top,
    );
    return [...top.items, ...top.scores];
  },
  foldNumbers(kernels, { make, random }, size) {
    const hashes = make(BigUint64Array, 3 * size, () => 0n);
    for (const Type of [Int8Array, Int16Array, Float32Array, Float64Array]) {
      const values = make(Type, 3 * size, () => 50 * random.normal());
      values.set([gapOf(values), -0]);
      kernels.foldNumbers(hashes, values);
    }
    return new Uint32Array(hashes.buffer, hashes.byteOffset, 6 * size);
  },
  foldHashes(kernels, { make, random }, size) {
    const [hashes, added] = [0, 1].map(() =>
      make(BigUint64Array, size, () => BigInt(random.below(2 ** 32)) ** 2n),
    );
    kernels.foldHashes(hashes, added);
    return new Uint32Array(hashes.buffer, hashes.byteOffset, 2 * size);
  },
  addNormalEquations(kernels, { system, observations }, size) {
    const made = system(size * 4);
    kernels.addNormalEquations(made, observations(size * 4, size + 4));
    return [...made.vector, ...made.matrix.filter((_, cell) => cell % (size * 4) <= cell / (size * 4))];
  },
  addGram(kernels, { f32 }, size) {
    const width = size * 4;
    const gram = f32(width * width);
    kernels.addGram(gram, f32(width * (size + 6)), width);
    return gram.filter((_, cell) => cell % width <= cell / width);
  },
  solveCholesky(kernels, { system, f32 }, size) {
    const width = Math.min(size, 5) * 4;
    const solution = f32(width);
    // With two observations, all but two unknowns are undetermined.
    kernels.solveCholesky(system(width, size === 2 ? 2 : 31), solution);
    return solution;
  },
  solveNonnegative(kernels, { system, f32 }) {
    const solution = f32(8, () => 0.5);
    kernels.solveNonnegative(system(8), solution, 7, 200);
    return solution;
  },
  addPairHistogram(kernels, { f64, chosen, counted }, size) {
    const histogram = f64(2 * 256 * 40);
    kernels.addPairHistogram(histogram, chosen(size, 2), counted(size % 2 ? 16 : 1, 1));
    return histogram;
  },
  addBandHistogram(kernels, { make, f64, chosen, counted }, size) {
    const histogram = f64(2 * 256 * 40);
    const [stride, first, count] = size === 10 ? [32, 0, 29] : [16, size % 2 ? 16 : 32, 6 + size];
    const band = { ...chosen(0, 2), features: make(Int32Array, count, (index) => first + index) };
    kernels.addBandHistogram(histogram, band, counted(stride, 1), f64(RECORD_ROOM));
    return histogram;
  },
  addClassHistogram(kernels, { f64, chosen, counted }, size) {
    const histogram = f64((size + 2) * 256 * 40);
    kernels.addClassHistogram(histogram, chosen(size, size + 2), counted(16, size + 2));
    return histogram;
  },
  clearBins(kernels, { f64, chosen }, size) {
    const histogram = f64(3 * 256 * 40);
    kernels.clearBins(histogram, chosen(size, 3));
    return histogram;
  },
  addBins(kernels, { f64, chosen }, size) {
    const histogram = f64(3 * 256 * 40);
    kernels.addBins(histogram, chosen(size, 3), f64(histogram.length), size % 2 ? 1 : -1);
    return histogram;
  },
  rateCuts(kernels, { f64, chosen, random }, size) {
    const histogram = f64(2 * 256 * 40, () => 0);
    for (let bin = 0; bin < 256 * 40; bin++)
      if (random.below(size) === 0) histogram.set([random.normal(), 1 + random.below(3)], 2 * bin);
    const scores = f64(12);
    const limits = { total: 3, weight: 500 / size, ridge: size - 1, leastWeight: 4.5, noWeight: 1e-9 };
    kernels.rateCuts(scores, histogram, chosen(12, 2), limits);
    return scores;
  },
  rateClassCuts(kernels, { f64, chosen, random }, size) {
    const classes = size + 2;
    const histogram = f64(classes * 256 * 40, () => (random.below(2 * size) === 0 ? 1 + random.below(3) : 0));
    const scores = f64(12);
    const limits = { weight: (classes * 250) / size, leastWeight: 4.5, noWeight: 1e-9 };
    kernels.rateClassCuts(
      scores,
      histogram,
      chosen(12, classes),
      limits,
      f64(2 * classes, () => 250 / size),
    );
    return scores;
  },
  sortNumbers(kernels, { f64, random }, size) {
    // Near ties differ only in their lower halves.
    const draws = [
      () => random.normal(),
      () => NaN,
      () => 1e9 + random.next(),
      () => -1e9 - random.next(),
      () => -0,
    ];
    const values = f64(70 * size, () => draws[random.below(Math.min(5, size + 1))]());
    return values.subarray(0, kernels.sortNumbers(values, f64(values.length + SPARE_ROOM)));
  },
  findBins(kernels, { make, f64, random }, size) {
    const draw = () => Math.round(Math.exp(size * random.normal()) * 50) / 50;
    const distinct = Float64Array.from(new Set(f64(25 * size, draw))).sort();
    const edges = f64(distinct.length, (edge) => distinct[edge]);
    const bins = make(Uint8Array, 500);
    kernels.findBins(
      bins,
      f64(500, (row) => (row % 9 ? draw() : NaN)),
      edges,
      f64(SPARE_ROOM),
    );
    return bins;
  },
  interleaveColumns(kernels, { make, random }, size) {
    const band = make(Uint8Array, 16 * 301);
    const bins = make(Uint8Array, 400 * size, () => random.below(256));
    kernels.interleaveColumns(band, 16, { bins, apart: 400, count: size, rows: 300 });
    return band;
  },
  softmaxPairs(kernels, { block, f32 }, size) {
    const { margins, ...rows } = block(size + 2, size + 2, size ** 2);
    const pairs = f32(2 * margins.length);
    const each = (all, length) =>
      Array.from({ length: size + 2 }, (_, label) => all.subarray(label * length, (label + 1) * length));
    kernels.softmaxPairs(each(pairs, 128), each(margins, 64), rows, 0.01);
    return pairs;
  },
  logisticPairs(kernels, { block, f32 }, size) {
    const pairs = f32(128);
    kernels.logisticPairs(pairs, block(2, 1, size ** 3), 0.01);
    return pairs;
  },
  addToRows(kernels, { f64, binned }) {
    const margins = f64(50);
    kernels.addToRows(margins, binned().rows, -0.3);
    return margins;
  },
  countFrom(kernels, { make }, size) {
    const rows = make(Int32Array, 12);
    kernels.countFrom(rows.subarray(1, 1 + size), 70);
    return rows;
  },
  addWeightedColumn(kernels, { f64 }, size) {
    const totals = f64(size * BLOCK_ROWS);
    kernels.addWeightedColumn(totals, f64(BLOCK_ROWS), 128, f64(20), 3);
    return totals;
  },
  rankColumn(kernels, made, size) {
    const block = rankedBlock(made);
    const column = made.f64(
      BLOCK_ROWS,
      (row) => [NaN, Infinity, -Infinity][row] ?? made.random.below(2 ** size + 2) / 2 - 1,
    );
    kernels.rankColumn(
      block,
      1,
      column,
      made.f64(2 ** size, (cut) => (cut < 2 ** size - 1 ? cut : Infinity)),
    );
    return [...block.ranks, ...block.bytes];
  },
  addSweptTree(kernels, made, width) {
    const totals = made.f64(width * BLOCK_ROWS);
    const splits = [
      [0, 0, 2, -1, 0, 130],
      [1, 0, 1, 1, 0, 0],
      [1, 2, 1, -1, -1, 90],
    ].flat();
    kernels.addSweptTree(totals, rankedBlock(made), {
      splits: made.make(Int32Array, splits.length, (index) => splits[index]),
      values: made.f64(4 * width),
      width,
    });
    return totals;
  },
  addWalkedTree(kernels, made, width) {
    const totals = made.f64(width * BLOCK_ROWS);
    const leaf = (node) => [0, 999, 9, 2 * node + 1];
    const nodes = [leaf(0), [0, 130, 9, 2 * 2], [1, 999, 1, 2 * 4], leaf(3), leaf(4), leaf(5)].flat();
    kernels.addWalkedTree(totals, rankedBlock(made), {
      nodes: made.make(Int32Array, nodes.length, (index) => nodes[index]),
      root: 1,
      values: made.f64(6 * width),
      width,
    });
    return totals;
  },
  addMaskedLeaves(kernels, { make, f64, random }, size) {
    const totals = f64(size);
    kernels.addMaskedLeaves(totals, {
      masks: make(Int32Array, 5 * 32, () => random.below(2 ** 31) | (1 << 31)),
      starts: make(Int32Array, 3, (index) => 64 * index),
      values: f64(30 * 32),
      kept: make(Int32Array, 32),
    });
    return totals;
  },
  partitionRows(kernels, { make, binned, random }) {
    const { rows, bins } = binned();
    return [
      kernels.partitionRows(
        rows,
        make(Int32Array, 31),
        bins,
        make(Uint8Array, 256, () => random.below(2)),
      ),
      ...rows,
    ];
  },
  multiplyAdd(kernels, { f32 }, size) {
    const product = f32(12 * 16);
    kernels.multiplyAdd(product, f32(12 * size), f32(size * 16), {
      rows: 12,
      inner: size,
      columns: 16,
      transposed: size > 2,
    });
    return product;
  },
  gatherRows(kernels, { f32, make, random }) {
    const batch = f32(5 * 16);
    kernels.gatherRows(
      batch,
      f32(3 * 16),
      make(Int32Array, 5, () => random.below(3)),
      16,
    );
    return batch;
  },
  scatterRows(kernels, { f32, make, random }) {
    const table = f32(3 * 16);
    kernels.scatterRows(
      table,
      f32(5 * 16),
      make(Int32Array, 5, () => random.below(3)),
      16,
    );
    return table;
  },
  keepWherePositive(kernels, { f32, random }) {
    const values = f32(24);
    kernels.keepWherePositive(
      values,
      f32(24, () => random.below(3) - 1),
    );
    return values;
  },
  adamStep(kernels, { f32, random }, size) {
    const state = {
      weights: f32(8),
      means: f32(8),
      squares: f32(8, () => random.next()),
      averages: f32(8),
      gradients: f32(8 * size),
    };
    kernels.adamStep(state, { stepSize: 0.1, shrink: 0.05, averaging: 0.3 });
    return Object.values(state).flatMap((values) => [...values]);
  },
  countAtMost(kernels, { f64 }, size) {
    const values = f64(7 * size);
    return [-Infinity, 0, ...values].map((limit) => kernels.countAtMost(values, limit));
  },
  squaredDistances(kernels, { f64 }, size) {
    const out = f64(3 * 24);
    kernels.squaredDistances(f64(3 * size), { cells: f64(24 * size), stride: 24, rows: 16 }, out);
    return out;
  },
  refineByConjugateGradient(kernels, { observations, f32 }, size) {
    const width = size * 4;
    const solution = f32(width);
    const gram = f32(width * width, (cell) => (cell % (width + 1) === 0 ? 3 : 0.05));
    kernels.refineByConjugateGradient(solution, observations(width, 9), {
      gram,
      ridge: 0.5,
      steps: 3,
      scratch: f32(3 * width),
    });
    return solution;
  },
};
