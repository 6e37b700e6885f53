import { roundUp, sharedArray, sum } from '../../numeric/arrays.js';
import type { Kernels } from '../../kernels/index.js';
import type { Points } from '../../kernels/kmeans.js';
import { TILE, tiledIndex } from '../../kernels/raw.js';
import { Random } from '../../numeric/random.js';
import type { FitContext } from '../contract.js';
import { cutShards, defineStep, type Shard } from '../shards.js';
import { allocatePoints, slicePoints, type PointCloud } from './points.js';
import { BLOCK_POINTS } from './sweep.js';

const SHARD_CELLS = 200_000;

interface Survey {
  points: Points;
  middle: Float32Array;
  /** For each lane, a block's squared distances from the middle. */
  norms: Float32Array[];
}

function forEachBlock(
  { points, middle }: Survey,
  shard: Shard,
  norms: Float32Array,
  kernels: Kernels,
  visit: (start: number, weights: Float32Array) => void,
): void {
  for (let start = shard.start; start < shard.end; start += BLOCK_POINTS) {
    const block = slicePoints(points, start, Math.min(shard.end, start + BLOCK_POINTS));
    kernels.measureDistances(block, middle, norms, 0);
    visit(start, block.weights);
  }
}

const normsStep = defineStep('kmeans/norms', (survey: Survey, shard, { index: lane, kernels }) => {
  const norms = survey.norms[lane];
  let total = 0;
  forEachBlock(
    survey,
    shard,
    norms,
    kernels,
    (_, weights) => (total += kernels.keepNearer(norms, norms, weights)),
  );
  return total;
});

interface Draw extends Survey {
  count: number;
  seed: number;
  /** A point's chance is `least` + `perNorm` · its norm. */
  least: number;
  perNorm: number;
}

const drawStep = defineStep('kmeans/draw', (draw: Draw, shard, { index: lane, kernels }) => {
  const { count, least, perNorm } = draw;
  const norms = draw.norms[lane];
  const random = new Random(draw.seed).skip(shard.start);
  const taken = { points: [] as number[], weights: [] as number[] };
  forEachBlock(draw, shard, norms, kernels, (start, { length }) => {
    const end = Math.min(count, start + length);
    for (let point = start; point < end; point++) {
      const chance = least + perNorm * norms[point - start];
      if (random.next() >= chance) continue;
      taken.points.push(point);
      taken.weights.push(1 / Math.min(1, chance));
    }
  });
  return taken;
});

const copyStep = defineStep(
  'kmeans/copy',
  ({ points, chosen, coreset }: { points: Points; chosen: Int32Array; coreset: Points }, shard): void => {
    const { values, dimensions } = points;
    const copies = coreset.values;
    for (let place = shard.start; place < shard.end; place++) {
      const from = tiledIndex(chosen[place], 0, dimensions);
      const to = tiledIndex(place, 0, dimensions);
      for (let step = 0; step < dimensions * TILE; step += TILE) copies[to + step] = values[from + step];
    }
  },
);

/**
 * A weighted sample whose cost stands in for the whole cloud's (a lightweight coreset). A point's chance is half
 * uniform and half in proportion to its squared distance from the middle, so small outlying groups are kept.
 */
export async function drawCoreset(
  { points, count }: PointCloud,
  size: number,
  context: FitContext,
): Promise<Points> {
  if (count <= size) return points;
  const { seed, memory, lanes } = context;
  const { dimensions } = points;
  const survey = {
    points,
    middle: memory.allocate(Float32Array, dimensions),
    norms: Array.from({ length: lanes }, () => memory.allocate(Float32Array, BLOCK_POINTS)),
  };
  const shardsOf = (rows: number): Shard[] => cutShards(rows, SHARD_CELLS / dimensions, 16);
  const shards = shardsOf(roundUp(count, TILE));
  const totalNorm = sum(await context.map(normsStep, survey, shards));
  const chances = { least: size / 2 / count, perNorm: totalNorm > 0 ? size / 2 / totalNorm : 0 };
  const parts = await context.map(drawStep, { ...survey, ...chances, count, seed }, shards);

  const weights = parts.flatMap((part) => part.weights);
  const chosen = sharedArray(Int32Array, weights.length);
  chosen.set(parts.flatMap((part) => part.points));
  const coreset = allocatePoints(chosen.length, dimensions, memory);
  coreset.weights.set(weights);
  await context.map(copyStep, { points, chosen, coreset }, shardsOf(chosen.length));
  return coreset;
}
