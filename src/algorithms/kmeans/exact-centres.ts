import { addInto, roundUp } from '../../numeric/arrays.js';
import type { Points } from '../../kernels/kmeans.js';
import { TILE } from '../../kernels/raw.js';
import { cutTable, slotOffsets } from '../columns.js';
import type { FeatureTable, FitContext } from '../contract.js';
import { defineStep } from '../shards.js';
import { forEachChunk } from '../tiling.js';
import { slicePoints } from './points.js';
import { assignerFor, type SweepScratch } from './sweep.js';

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
    const assign = assignerFor(centres, points.dimensions, own, kernels);
    forEachChunk(table, shard, values, ({ start, rows, read }) => {
      const block = slicePoints(points, start, roundUp(start + rows.length, TILE));
      const clusters = tallies[lane].clusters.subarray(0, block.weights.length);
      assign(block);
      clusters.set(own.nearest.subarray(0, clusters.length));
      values.set(block.weights);
      kernels.sumByCode(totals.subarray(centres.length), clusters, values);
      table.layout.forEach((codes, feature) => {
        const sums = totals.subarray(offsets[feature] * k);
        const chunk = read(feature, 0);
        if (codes > 0) countCodes(sums, k, chunk.subarray(0, rows.length), clusters);
        else kernels.sumByCode(sums, clusters, chunk);
      });
    });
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
