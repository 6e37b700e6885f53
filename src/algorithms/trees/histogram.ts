import type { Lease } from '../../kernels/arena.js';
import { defineStep } from '../shards.js';
import type { Binning } from './binning.js';

/** All that one growing tree reads and writes. Each shard keeps its own stretch of `order`, and its own histogram. */
export interface Workbench {
  bins: Uint8Array;
  columns: Uint8Array;
  stride: number;
  offsets: Int32Array;
  /** Sums for each bin: 2 for a pair of a total and its weight, or one for each of three or more classes. */
  channels: number;
  pairs: Float32Array;
  order: Int32Array;
  spare: Int32Array;
  histograms: Float64Array;
  features: Int32Array;
  goesLeft: Uint8Array;
}

export function allocateWorkbench(
  { bins, columns, stride, offsets }: Binning,
  channels: number,
  shards: number,
  memory: Lease,
  pairs: Float32Array = memory.allocate(Float32Array, (2 * bins.length) / stride),
): Workbench {
  const rows = bins.length / stride;
  return {
    bins,
    columns,
    stride,
    offsets,
    channels,
    pairs,
    order: memory.allocate(Int32Array, rows),
    spare: memory.allocate(Int32Array, rows),
    histograms: memory.allocate(Float64Array, shards * offsets[stride] * channels),
    features: memory.allocate(Int32Array, 2 * stride),
    goesLeft: memory.allocate(Uint8Array, 256),
  };
}

/** Work on one node's rows: to part them by a feature and the bench's `goesLeft`, to count them, or both. */
export interface NodeWork {
  bench: Workbench;
  /** The start and end in `order`, for each shard. */
  ranges: number[];
  splitBy?: number;
  /** Which rows to count, over the bench's first `featureCount` features. */
  count?: 'all' | 'left' | 'right';
  featureCount: number;
}

/** Gives where the shard's right rows start. */
export const nodeStep = defineStep(
  'trees/node',
  ({ bench, ranges, splitBy, count, featureCount }: NodeWork, { index }, { kernels }) => {
    const { order, offsets, channels, bins, stride, pairs } = bench;
    const [start, end] = [ranges[2 * index], ranges[2 * index + 1]];
    const middle =
      splitBy === undefined
        ? end
        : start +
          kernels.partitionRows(
            order.subarray(start, end),
            bench.spare.subarray(start),
            bench.columns.subarray(splitBy * order.length),
            bench.goesLeft,
          );
    if (!count) return middle;
    const histogram = bench.histograms.subarray(index * offsets[stride] * channels);
    const features = bench.features.subarray(0, 2 * featureCount);
    if (featureCount === stride) histogram.fill(0, 0, offsets[stride] * channels);
    else
      for (let entry = 0; entry < features.length; entry += 2)
        histogram.fill(0, features[entry + 1] * channels, offsets[features[entry] + 1] * channels);
    const input = {
      bins,
      stride,
      pairs,
      features,
      rows: count === 'right' ? order.subarray(middle, end) : order.subarray(start, middle),
    };
    if (channels === 2) kernels.addPairHistogram(histogram, input);
    else kernels.addClassHistogram(histogram, input, channels);
    return middle;
  },
);

function addCells(histograms: Float64Array, from: number, start: number, end: number): void {
  for (let cell = start; cell < end; cell++) histograms[cell] += histograms[from + cell];
}

/** Adds the shards' histograms into the first, in order, and gives that. Only the `counted` features' bins are of use. */
export function mergeHistograms(
  { histograms, offsets, stride, channels }: Workbench,
  shards: number,
  counted?: Int32Array,
): Float64Array {
  const size = offsets[stride] * channels;
  for (let first = size; first < shards * size; first += size) {
    if (!counted) addCells(histograms, first, 0, size);
    else
      for (const feature of counted)
        addCells(histograms, first, offsets[feature] * channels, offsets[feature + 1] * channels);
  }
  return histograms.subarray(0, size);
}
