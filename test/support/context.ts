import { findAlgorithm, resolveParams } from '../../src/algorithms/index.js';
import { indices, sharedArray } from '../../src/numeric/arrays.js';
import { Arena } from '../../src/kernels/arena.js';
import { ShardPool } from '../../src/training/pool.js';

/** What an algorithm is given, for tests that call one directly. */
export function fitContext(seed = 1) {
  const arena = new Arena();
  const pool = new ShardPool(1, arena);
  return {
    lanes: 1,
    map: pool.map.bind(pool),
    seed,
    memory: arena.lease(),
    kernels: arena.kernels,
    report: () => undefined,
  };
}

/** `layout[j]` is 0 for a numeric column of the matrix, or its number of codes. */
export function labelledTable(
  matrix: number[][],
  layout: number[],
  targets: number[],
  classes: number,
  weights?: number[],
) {
  const features = layout.map((codes, j) =>
    codes === 0
      ? {
          kind: 'numeric',
          encoding: { fill: null, offset: 0, scale: 1 },
          values: Float64Array.from(matrix, (row) => row[j]),
        }
      : { kind: 'categorical', codes: Int32Array.from(matrix, (row) => row[j] - 1), recode: indices(codes) },
  );
  const weighted = sharedArray(Float32Array, matrix.length).fill(1);
  if (weights) weighted.set(weights);
  return {
    rows: matrix.length,
    layout,
    features,
    sourceRows: indices(matrix.length),
    classes,
    targets: Float64Array.from(targets),
    weights: weighted,
  };
}

/** The largest gap between an objective's gradient and its central differences. */
export async function gradientError(objective, point: Float64Array, step = 1e-6) {
  const gradient = new Float64Array(point.length);
  await objective(point, gradient);
  let worst = 0;
  for (let j = 0; j < point.length; j++) {
    const at = (shift) => objective(point.with(j, point[j] + shift), new Float64Array(point.length));
    worst = Math.max(worst, Math.abs(((await at(step)) - (await at(-step))) / (2 * step) - gradient[j]));
  }
  return worst;
}

/** Fits an algorithm directly. `predict` gives the value, or the last class's probability. */
export async function fitTable(name: string, table, params = {}) {
  const algorithm = findAlgorithm(name);
  const fitted = await algorithm.fit(table, resolveParams(algorithm, params), fitContext());
  const score = algorithm.load(fitted.state, table.layout, table.classes);
  const out = new Float64Array(Math.max(1, table.classes));
  const predict = (row: number[]) => {
    score(Float64Array.from(row), out);
    return out[out.length - 1];
  };
  return { ...fitted, predict };
}
