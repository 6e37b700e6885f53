import { Arena } from '../src/kernels/arena.js';
import { plainKernels, type Kernels } from '../src/kernels/index.js';
import { Random } from '../src/numeric/random.js';
import { alternate, millisecondsOf, type Finding } from './measure.js';

export async function* kernels(): AsyncGenerator<Finding> {
  const arena = new Arena();
  const memory = arena.lease();
  const random = new Random(1);
  const normals = (length: number): Float32Array => {
    const values = memory.allocate(Float32Array, length);
    for (let index = 0; index < length; index++) values[index] = random.normal();
    return values;
  };

  async function compare(what: string, repeats: number, run: (kernels: Kernels) => void): Promise<Finding> {
    const timed = (kernels: Kernels) => async () =>
      (await millisecondsOf(() => Array.from({ length: repeats }, () => run(kernels)))) / repeats;
    const [simd, plain] = await alternate(9, timed(arena.kernels), timed(plainKernels));
    return {
      what,
      value: plain / simd,
      unit: '× plain loops',
      atLeast: 5,
      detail: `${simd.toPrecision(3)} against ${plain.toPrecision(3)} ms`,
    };
  }

  const count = 100_000;
  const out = {
    nearest: memory.allocate(Int32Array, count),
    distances: memory.allocate(Float32Array, count),
  };
  for (const [dimensions, k] of [
    [2, 69],
    [16, 20],
  ]) {
    const points = { values: normals(count * dimensions), weights: normals(count), dimensions };
    const centres = normals(k * dimensions);
    yield await compare(
      `k-means assignment, 100,000 points of ${dimensions} dimensions, k = ${k}`,
      3,
      (own) => own.assignNearest(points, centres, out),
    );
  }

  const catalogue = {
    factors: normals(10_000 * 32),
    order: memory.allocate(Int32Array, 10_000),
    longest: memory.allocate(Float64Array, 10_000 / 16).fill(Infinity),
    skipped: memory.allocate(Uint8Array, 10_000),
  };
  catalogue.order.forEach((_, place) => (catalogue.order[place] = place));
  const query = normals(32);
  const top = { items: memory.allocate(Int32Array, 10), scores: memory.allocate(Float32Array, 10) };
  yield await compare('top 10 of 10,000 items at rank 32', 200, (own) => own.topItems(catalogue, query, top));
}
