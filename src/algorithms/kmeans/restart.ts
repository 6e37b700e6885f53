import type { Points } from '../../kernels/kmeans.js';
import { Random } from '../../numeric/random.js';
import type { FitContext } from '../contract.js';
import { defineStep } from '../shards.js';
import { Lloyd, type LloydOptions } from './lloyd.js';
import { allocateSeedingScratch, seedCentres, type SeedingScratch } from './seeding.js';
import { allocateSweepScratch, sweepPoints, type SweepScratch } from './sweep.js';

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
    seeding: allocateSeedingScratch(points, memory),
    sweep: allocateSweepScratch(k, points.dimensions, memory),
  }));
}

/** One whole run of k-means for each shard, each from a seed of its own. */
export const restartStep = defineStep(
  'kmeans/restart',
  (input: RestartInput, shard, { index: lane, kernels }) => {
    const { points, k, seed } = input;
    const scratch = input.scratch[lane];
    const centres = seedCentres(points, k, new Random(seed, shard.index + 1), scratch.seeding, kernels);
    const run = new Lloyd(centres, points, input);
    const all = { start: 0, end: points.weights.length };
    while (!run.done) run.advance(sweepPoints(points, all, centres, scratch.sweep, kernels));
    return centres;
  },
);
