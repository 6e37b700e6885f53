import { countBelow, sharedArray } from '../../numeric/arrays.js';
import { encodeRows } from '../../numeric/encoding.js';
import type { BinMatrix } from '../../kernels/trees.js';
import { Random } from '../../numeric/random.js';
import { cutTable, scanFeature } from '../columns.js';
import type { FeatureTable, FitContext } from '../contract.js';
import { defineStep, onePerShard } from '../shards.js';

/** Codes come commonest first, so those past this share the last bin. */
export const MOST_CATEGORY_BINS = 256;
const SAMPLE_ROWS = 100_000;
/** The share of edges spread evenly over the range, so that a long tail is not one bin. */
const EVEN_SHARE = 0.2;

export interface Binning extends BinMatrix {
  /** The same bins feature by feature, so that parting a node's rows reads one feature alone. */
  columns: Uint8Array;
  /** For a numeric feature, bin b holds values up to edges[b]; then come the larger values, and last the missing. */
  edges: (Float64Array | undefined)[];
  /** Where each feature's bins start in a histogram; the last entry is the total. */
  offsets: Int32Array;
}

/** Midpoints between neighbouring values: all of them if they fit, else mostly at even steps of rank. */
function chooseEdges(sorted: Float64Array, maxBins: number): Float64Array {
  const steps: number[] = [];
  for (let index = 1; index < sorted.length; index++)
    if (sorted[index] > sorted[index - 1]) steps.push(index);
  const chosen = new Set(steps.length < maxBins ? steps : []);
  if (steps.length >= maxBins) {
    const [low, high] = [sorted[0], sorted[sorted.length - 1]];
    const even = Math.floor(EVEN_SHARE * maxBins);
    for (let edge = 1; edge <= even; edge++)
      chosen.add(Math.max(steps[0], countBelow(sorted, low + ((high - low) * edge) / (even + 1))));
    // A value with many rows takes one bin, and the rest share out what is left.
    let [last, left] = [0, maxBins - chosen.size];
    for (const step of steps) {
      if (left === 1 || step - last < (sorted.length - last) / left) continue;
      chosen.add(step);
      [last, left] = [step, left - 1];
    }
  }
  const midpoint = (step: number): number => {
    const middle = sorted[step - 1] / 2 + sorted[step] / 2;
    return middle < sorted[step] ? middle : sorted[step - 1];
  };
  return Float64Array.from(chosen, midpoint).sort();
}

const edgesStep = defineStep(
  'trees/edges',
  ({ table, sample, maxBins }: { table: FeatureTable; sample: Int32Array; maxBins: number }, { index }) => {
    if (table.layout[index] > 0) return undefined;
    const values = new Float64Array(sample.length);
    encodeRows(table.features[index], sample, values);
    const firstGap = values.sort().findIndex(Number.isNaN);
    return chooseEdges(firstGap < 0 ? values : values.subarray(0, firstGap), maxBins);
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

/** The edges, then infinities up to a power of two, so that a search by halves needs no branch. */
function padEdges(edges: Float64Array): Float64Array {
  const padded = new Float64Array(2 ** (32 - Math.clz32(edges.length))).fill(Infinity);
  padded.set(edges);
  return padded;
}

function binNumbers(values: Float64Array, padded: Float64Array, missingBin: number, out: Uint8Array): void {
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    let bin = 0;
    for (let step = padded.length >> 1; step > 0; step >>= 1)
      bin += step & -Number(padded[bin + step - 1] < value);
    out[row] = value === value ? bin : missingBin;
  }
}

function binCodes(codes: Float64Array, out: Uint8Array): void {
  for (let row = 0; row < codes.length; row++) out[row] = Math.min(codes[row] | 0, MOST_CATEGORY_BINS - 1);
}

function spread(column: Uint8Array, out: Uint8Array, stride: number): void {
  for (let row = 0, cell = 0; row < column.length; row++, cell += stride) out[cell] = column[row];
}

const binStep = defineStep(
  'trees/bins',
  ({ table, binning }: { table: FeatureTable; binning: Binning }, shard): void => {
    const { bins, columns, stride } = binning;
    binning.edges.forEach((edges, feature) => {
      const padded = edges && padEdges(edges);
      scanFeature(table, feature, shard, (values, start) => {
        const column = columns.subarray(feature * table.rows + start).subarray(0, values.length);
        if (padded) binNumbers(values, padded, edges.length + 1, column);
        else binCodes(values, column);
        spread(column, bins.subarray(start * stride + feature), stride);
      });
    });
  },
);

export async function binTable(table: FeatureTable, maxBins: number, context: FitContext): Promise<Binning> {
  const { layout } = table;
  const sample = sampleRows(table, context.seed);
  const edges = await context.map(
    edgesStep,
    { table, sample, maxBins },
    onePerShard(layout.length),
    table.rows < 10_000,
  );
  const offsets = new Int32Array(layout.length + 1);
  edges.forEach(
    (own, feature) =>
      (offsets[feature + 1] =
        offsets[feature] + (own ? own.length + 2 : Math.min(layout[feature], MOST_CATEGORY_BINS))),
  );
  const binning = {
    edges,
    offsets,
    stride: layout.length,
    bins: context.memory.allocate(Uint8Array, table.rows * layout.length),
    columns: context.memory.allocate(Uint8Array, table.rows * layout.length),
  };
  await context.map(binStep, { table, binning }, cutTable(table));
  return binning;
}
