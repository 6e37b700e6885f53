import type { Points } from '../../kernels/kmeans.js';
import { addInto } from '../../numeric/arrays.js';
import { Random } from '../../numeric/random.js';
import type { FitContext } from '../contract.js';
import { cutShards, defineStep, onePerShard } from '../shards.js';
import { Lloyd, type LloydOptions } from './lloyd.js';
import { allocateSeedingScratch, Seeding, tryCandidates, type SeedingScratch } from './seeding.js';
import { allocateSweepScratch, mergeSweeps, sweepPoints, type Sweep, type SweepScratch } from './sweep.js';

const SHARD_CELLS = 500_000;
/** A pass over this many coordinates is long enough to be worth sharing among the workers. */
const SHARED_RUN_CELLS = 1_000_000;

export interface RestartInput extends LloydOptions {
  points: Points;
  k: number;
  seed: number;
  scratch: { seeding: SeedingScratch; sweep: SweepScratch }[];
}

export function allocateRestartScratch(
  points: Points,
  k: number,
  { lanes, memory }: FitContext,
): RestartInput['scratch'] {
  return Array.from({ length: lanes }, () => ({
    seeding: allocateSeedingScratch(points, k, memory),
    sweep: allocateSweepScratch(k, points.dimensions, memory),
  }));
}

/** One whole run of k-means for each shard, each from a seed of its own. */
export const restartStep = defineStep(
  'kmeans/restart',
  (input: RestartInput, shard, { index: lane, kernels }) => {
    const { points, k, seed } = input;
    const scratch = input.scratch[lane];
    const all = { start: 0, end: points.weights.length };
    const seeding = new Seeding(points, k, new Random(seed, shard.index + 1), scratch.seeding);
    while (!seeding.done) seeding.choose(tryCandidates(points, all, seeding.draw(), kernels));
    const run = new Lloyd(seeding.centres, points, input);
    while (!run.done) run.advance(sweepPoints(points, all, run.centres, scratch.sweep, kernels));
    return run.centres;
  },
);

const candidatesStep = defineStep(
  'kmeans/candidates',
  ({ points, drawn }: { points: Points; drawn: SeedingScratch }, shard, { kernels }) =>
    tryCandidates(points, shard, drawn, kernels),
);

const sweepStep = defineStep(
  'kmeans/sweep',
  (
    input: { points: Points; centres: Float64Array; scratch: SweepScratch[] },
    shard,
    { index: lane, kernels },
  ) => sweepPoints(input.points, shard, input.centres, input.scratch[lane], kernels),
);

/** One sweep of all the points, shared among the workers. */
export async function sweepShards(
  points: Points,
  centres: Float64Array,
  scratch: SweepScratch[],
  context: FitContext,
): Promise<Sweep> {
  const k = centres.length / points.dimensions;
  // Each shard sends back a total for each centre, so it needs many more points than centres.
  const shards = cutShards(
    points.weights.length,
    Math.max(40 * k, SHARD_CELLS / ((k + 8) * points.dimensions)),
  );
  return mergeSweeps(await context.map(sweepStep, { points, centres, scratch }, shards));
}

/** As `restartStep`, with each pass shared among the workers. */
async function restartTogether(
  input: RestartInput,
  restart: number,
  context: FitContext,
): Promise<Float64Array> {
  const { points, k, seed, scratch } = input;
  const shards = cutShards(points.weights.length, SHARD_CELLS / 4 / points.dimensions);
  const seeding = new Seeding(points, k, new Random(seed, restart + 1), scratch[0].seeding);
  while (!seeding.done) {
    const [costs, ...rest] = await context.map(candidatesStep, { points, drawn: seeding.draw() }, shards);
    for (const part of rest) addInto(costs, part);
    seeding.choose(costs);
  }
  const sweeps = scratch.map(({ sweep }) => sweep);
  const run = new Lloyd(seeding.centres, points, input);
  while (!run.done) run.advance(await sweepShards(points, run.centres, sweeps, context));
  return run.centres;
}

/** The centres of each run. Few coordinates give each worker whole runs; many keep all busy even with one run. */
export async function runRestarts(
  input: RestartInput,
  restarts: number,
  context: FitContext,
): Promise<Float64Array[]> {
  if (input.points.values.length < SHARED_RUN_CELLS)
    return context.map(restartStep, input, onePerShard(restarts));
  const runs = [];
  while (runs.length < restarts) {
    runs.push(await restartTogether(input, runs.length, context));
    context.report((0.5 * runs.length) / restarts);
  }
  return runs;
}
