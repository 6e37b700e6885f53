import { addInto, roundUp } from '../../arrays.js';
import type { Points } from '../../kernels/kmeans.js';
import { TILE } from '../../kernels/raw.js';
import { cutTable, scanFeature, slotOffsets } from '../columns.js';
import type { FeatureTable } from '../contract.js';
import { defineStep, type ShardRunner } from '../shards.js';
import { slicePoints } from './points.js';
import type { SweepScratch } from './sweep.js';

interface Input {
  table: FeatureTable;
  points: Points;
  centres: Float64Array;
  scratch: SweepScratch[];
}

const totalsStep = defineStep(
  'kmeans/exact',
  ({ table, points, centres, scratch }: Input, shard, { index: lane, kernels }) => {
    const own = scratch[lane];
    const { nearest } = own;
    const offsets = slotOffsets(table.layout);
    const width = points.dimensions + 1;
    const totals = new Float64Array((centres.length / points.dimensions) * width);
    own.centres.set(centres);
    for (let start = shard.start; start < shard.end; start += nearest.length) {
      const end = Math.min(shard.end, start + nearest.length);
      kernels.assignNearest(slicePoints(points, start, roundUp(end, TILE)), own.centres, own);
      for (let row = 0; row < end - start; row++) totals[nearest[row] * width + width - 1]++;
      table.layout.forEach((codes, feature) =>
        scanFeature(table, feature, { start, end }, (values) => {
          for (let row = 0; row < values.length; row++) {
            const first = nearest[row] * width + offsets[feature];
            if (codes > 0) totals[first + values[row]]++;
            else totals[first] += values[row];
          }
        }),
      );
    }
    return totals;
  },
);

/** One last Lloyd step, on the features' own float64 values. A cluster without rows is left out. */
export async function exactCentres(input: Input, runner: ShardRunner): Promise<Float64Array> {
  const { dimensions } = input.points;
  const [totals, ...rest] = await runner.map(totalsStep, input, cutTable(input.table));
  for (const part of rest) addInto(totals, part);
  const centres: number[] = [];
  for (let first = 0; first < totals.length; first += dimensions + 1) {
    const size = totals[first + dimensions];
    if (size > 0) for (const total of totals.subarray(first, first + dimensions)) centres.push(total / size);
  }
  return Float64Array.from(centres);
}
