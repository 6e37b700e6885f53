import { roundUp, sharedArray } from '../../numeric/arrays.js';
import { encodeRows } from '../../numeric/encoding.js';
import type { Lease } from '../../kernels/arena.js';
import { SPARE_ROOM } from '../../kernels/binning.js';
import { BAND_FEATURES, type BinMatrix } from '../../kernels/histograms.js';
import { Random } from '../../numeric/random.js';
import type { FeatureTable, FitContext } from '../contract.js';
import { cutShards, defineStep, onePerShard, type Shard } from '../shards.js';
import { chooseEdges } from './edges.js';

/** Codes come commonest first, so those past this share the last bin. */
export const MOST_CATEGORY_BINS = 256;
const SAMPLE_ROWS = 100_000;
/** A smaller table is binned before another worker would have started. */
const POOL_FROM_CELLS = 50_000;
const CHUNK_ROWS = 16_384;
const [LEAST_TASK_ROWS, BINNING_TASKS] = [8192, 32];

export interface Binning {
  rows: number;
  /** In bands of neighbouring features, each row by row, so that counting a row's bins in a band reads one cache line. */
  bands: BinMatrix;
  /** The same bins feature by feature, so that parting a node's rows reads one feature alone. */
  columns: BinMatrix;
  /** For a numeric feature, bin b holds values up to edges[b]; then come the larger values, and last the missing. */
  edges: (Float64Array | undefined)[];
  /** Where each feature's bins start in a histogram; the last entry is the total. */
  offsets: Int32Array;
}

/** For each lane, room for the sample's values, and the kernels' spare array. */
type Scratch = { values: Float64Array; spare: Float64Array }[];

interface EdgeSearch {
  table: FeatureTable;
  sample: Int32Array;
  maxBins: number;
  scratch: Scratch;
}

const edgesStep = defineStep(
  'trees/edges',
  ({ table, sample, maxBins, scratch }: EdgeSearch, { index }, lane) => {
    if (table.layout[index] > 0) return undefined;
    const { values, spare } = scratch[lane.index];
    encodeRows(table.features[index], sample, values);
    const known = lane.kernels.sortNumbers(values, spare);
    return chooseEdges(values.subarray(0, known), maxBins);
  },
);

/** One row from each of so many equal stretches of the table. */
function sampleRows({ rows, sourceRows }: FeatureTable, seed: number): Int32Array {
  if (rows <= SAMPLE_ROWS) return sourceRows;
  const random = new Random(seed);
  const sample = sharedArray(Int32Array, SAMPLE_ROWS);
  for (let index = 0; index < SAMPLE_ROWS; index++)
    sample[index] = sourceRows[Math.floor((index * rows + random.below(rows)) / SAMPLE_ROWS)];
  return sample;
}

function binCodes(codes: Float64Array, out: Uint8Array): void {
  for (let row = 0; row < codes.length; row++) out[row] = Math.min(codes[row] | 0, MOST_CATEGORY_BINS - 1);
}

interface BinWork {
  table: FeatureTable;
  binning: Binning;
  parts: Shard[];
  scratch: Scratch;
}

/** It has a task for each band and part of the rows. */
const binStep = defineStep(
  'trees/bins',
  ({ table, binning, parts, scratch }: BinWork, { index }, lane): void => {
    const { bands, columns, edges, rows } = binning;
    const { kernels } = lane;
    const { values, spare } = scratch[lane.index];
    const part = parts[index % parts.length];
    const first = bands.stride * Math.floor(index / parts.length);
    const count = Math.min(bands.stride, edges.length - first);
    for (let feature = first; feature < first + count; feature++) {
      const own = edges[feature];
      for (let start = part.start; start < part.end; start += CHUNK_ROWS) {
        const sourceRows = table.sourceRows.subarray(start, Math.min(part.end, start + CHUNK_ROWS));
        const chunk = values.subarray(0, sourceRows.length);
        const column = columns.bins.subarray(feature * rows + start);
        encodeRows(table.features[feature], sourceRows, chunk);
        if (own) kernels.findBins(column, chunk, own, spare);
        else binCodes(chunk, column);
      }
    }
    const block = {
      bins: columns.bins.subarray(first * rows + part.start),
      apart: rows,
      count,
      rows: part.end - part.start,
    };
    kernels.interleaveColumns(
      bands.bins.subarray(first * rows + part.start * bands.stride),
      bands.stride,
      block,
    );
  },
);

function allocateMatrix({ rows, layout }: FeatureTable, stride: number, memory: Lease): BinMatrix {
  const starts = memory.allocate(Uint32Array, layout.length);
  starts.set(layout.map((_, feature) => (feature - (feature % stride)) * rows + (feature % stride)));
  return { bins: memory.allocate(Uint8Array, rows * roundUp(layout.length, stride)), starts, stride };
}

export async function binTable(table: FeatureTable, maxBins: number, context: FitContext): Promise<Binning> {
  const { rows, layout } = table;
  const { memory } = context;
  const isSmall = rows * layout.length < POOL_FROM_CELLS;
  const sample = sampleRows(table, context.seed);
  const scratch = Array.from({ length: context.lanes }, () => ({
    values: memory.allocate(Float64Array, sample.length),
    spare: memory.allocate(Float64Array, sample.length + SPARE_ROOM),
  }));
  const found = await context.map(
    edgesStep,
    { table, sample, maxBins, scratch },
    onePerShard(layout.length),
    isSmall,
  );
  const offsets = memory.allocate(Int32Array, layout.length + 1);
  found.forEach(
    (own, feature) =>
      (offsets[feature + 1] =
        offsets[feature] + (own ? own.length + 2 : Math.min(layout[feature], MOST_CATEGORY_BINS))),
  );
  const allEdges = memory.allocate(Float64Array, offsets[layout.length]);
  const edges = found.map((own, feature) => {
    allEdges.set(own ?? [], offsets[feature]);
    return own && allEdges.subarray(offsets[feature], offsets[feature] + own.length);
  });
  const stride = Math.min(BAND_FEATURES, 2 ** Math.ceil(Math.log2(layout.length)));
  const [bands, columns] = [stride, 1].map((own) => allocateMatrix(table, own, memory));
  const binning = { rows, edges, offsets, bands, columns };
  const bandCount = Math.ceil(layout.length / stride);
  const parts = cutShards(rows, LEAST_TASK_ROWS, Math.ceil(BINNING_TASKS / bandCount));
  await context.map(
    binStep,
    { table, binning, parts, scratch },
    onePerShard(bandCount * parts.length),
    isSmall,
  );
  return binning;
}
