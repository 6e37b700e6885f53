import { addInto, roundUp } from '../../numeric/arrays.js';
import type { Points } from '../../kernels/kmeans.js';
import { TILE } from '../../kernels/raw.js';
import { cutTable, scanFeature, slotOffsets } from '../columns.js';
import type { FeatureTable, FitContext } from '../contract.js';
import { defineStep } from '../shards.js';
import { slicePoints } from './points.js';
import type { SweepScratch } from './sweep.js';

interface Input {
  table: FeatureTable;
  points: Points;
  centres: Float64Array;
  scratch: SweepScratch[];
}

/** One lane's block of rows, as `sumByCode` reads it, and a run of k totals for each slot and then for the size. */
interface Tally {
  clusters: Uint16Array;
  values: Float64Array;
  totals: Float64Array;
}

function countCodes(totals: Float64Array, k: number, codes: Float64Array, clusters: Uint16Array): void {
  for (let row = 0; row < codes.length; row++) totals[codes[row] * k + clusters[row]]++;
}

const totalsStep = defineStep(
  'kmeans/exact',
  (
    { table, points, centres, scratch, tallies }: Input & { tallies: Tally[] },
    shard,
    { index: lane, kernels },
  ) => {
    const own = scratch[lane];
    const { values, totals } = tallies[lane];
    const offsets = slotOffsets(table.layout);
    const k = centres.length / points.dimensions;
    totals.fill(0);
    own.centres.set(centres);
    for (let start = shard.start; start < shard.end; start += values.length) {
      const end = Math.min(shard.end, start + values.length);
      const block = slicePoints(points, start, roundUp(end, TILE));
      const clusters = tallies[lane].clusters.subarray(0, block.weights.length);
      kernels.assignNearest(block, own.centres, own);
      clusters.set(own.nearest.subarray(0, clusters.length));
      // The padding's weights are zero, and stay in place under each feature's values.
      values.set(block.weights);
      kernels.sumByCode(totals.subarray(centres.length), clusters, values);
      table.layout.forEach((codes, feature) =>
        scanFeature(table, feature, { start, end }, (chunk) => {
          const sums = totals.subarray(offsets[feature] * k);
          if (codes > 0) return countCodes(sums, k, chunk, clusters);
          values.set(chunk);
          kernels.sumByCode(sums, clusters, values);
        }),
      );
    }
    return totals.slice();
  },
);

/** One last Lloyd step, on the features' own float64 values. A cluster without rows is left out. */
export async function exactCentres(input: Input, context: FitContext): Promise<Float64Array> {
  const { dimensions } = input.points;
  const { memory } = context;
  const k = input.centres.length / dimensions;
  const tallies = input.scratch.map(({ nearest }) => ({
    clusters: memory.allocate(Uint16Array, nearest.length),
    values: memory.allocate(Float64Array, nearest.length),
    totals: memory.allocate(Float64Array, k * (dimensions + 1)),
  }));
  const [totals, ...rest] = await context.map(totalsStep, { ...input, tallies }, cutTable(input.table));
  for (const part of rest) addInto(totals, part);
  const centres: number[] = [];
  for (let cluster = 0; cluster < k; cluster++) {
    const size = totals[dimensions * k + cluster];
    for (let slot = 0; size > 0 && slot < dimensions; slot++) centres.push(totals[slot * k + cluster] / size);
  }
  return Float64Array.from(centres);
}
