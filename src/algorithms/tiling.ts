import { roundUp, selectRank } from '../numeric/arrays.js';
import { encodeRows } from '../numeric/encoding.js';
import { TILE } from '../kernels/raw.js';
import type { PackedCells, Tiles } from '../kernels/tiles.js';
import type { SlotStatistics } from './columns.js';
import type { FeatureTable, FitContext } from './contract.js';

// Copies features into float32 tiles in one pass. Float32 keeps a column's digits if it is counted from somewhere among its
// values, in a unit that keeps their squares in range, and a small sample nearly always finds both.

/** A cell holds (value − origin) / unit. */
export interface Placement {
  origin: number;
  unit: number;
}

const CHUNK_ROWS = 2048;
/** The sample has about `SAMPLE_CELLS`, within these bounds on its rows. */
const [LEAST_SAMPLE, MOST_SAMPLE, SAMPLE_CELLS] = [101, 1001, 30_000];
/** How far a guess may be from the whole column's statistics: the origin in deviations, and the unit as a ratio. */
const [MOST_OFFSET, MOST_RATIO] = [16, 1e6];

/** The origin is a median. Unlike the mean, it stays among the rows when a few hold a huge value, so they keep their digits. */
export function guessPlacement({ rows, features, sourceRows }: FeatureTable, feature: number): Placement {
  const wanted = Math.max(LEAST_SAMPLE, Math.floor(SAMPLE_CELLS / features.length));
  const sample = new Float64Array(Math.min(rows, MOST_SAMPLE, wanted));
  const sampled = new Int32Array(sample.length);
  for (let index = 0; index < sample.length; index++)
    sampled[index] = sourceRows[Math.floor((index * rows) / sample.length)];
  encodeRows(features[feature], sampled, sample);
  const origin = selectRank(sample, sample.length >> 1);
  let widest = 0;
  for (let index = 0; index < sample.length; index++)
    widest = Math.max(widest, Math.abs(sample[index] - origin));
  return { origin, unit: widest > 1e-300 ? widest : 1 };
}

export const isUnitNear = (unit: number, deviation: number): boolean =>
  deviation === 0 || (unit < MOST_RATIO * deviation && deviation < MOST_RATIO * unit);

export function isPlacedWell({ origin, unit }: Placement, { mean, deviation }: SlotStatistics): boolean {
  return isUnitNear(unit, deviation) && Math.abs(mean - origin) <= MOST_OFFSET * deviation;
}

/** The rows from `start` to `end`, both on tile boundaries. */
export function sliceTiles<Cells extends Float32Array | PackedCells>(
  { values, dimensions }: Tiles<Cells>,
  start: number,
  end: number,
): Tiles<Cells> {
  return { values: values.subarray(start * dimensions, end * dimensions) as Cells, dimensions };
}

/** For each lane, room that kernels can read for one feature of a chunk of rows. */
export function allocateChunks({ rows }: FeatureTable, { lanes, memory }: FitContext): Float64Array[] {
  const length = Math.min(CHUNK_ROWS, roundUp(rows, TILE));
  return Array.from({ length: lanes }, () => memory.allocate(Float64Array, length));
}

export interface Chunk {
  start: number;
  /** Its source rows. */
  rows: Int32Array;
  /** A feature's values or codes, filled up to whole tiles with `padding`. The next call overwrites them. */
  read: (feature: number, padding: number) => Float64Array;
}

export function forEachChunk(
  { features, sourceRows }: FeatureTable,
  range: { start: number; end: number },
  room: Float64Array,
  visit: (chunk: Chunk) => void,
): void {
  for (let start = range.start; start < range.end; start += room.length) {
    const rows = sourceRows.subarray(start, Math.min(range.end, start + room.length));
    const values = room.subarray(0, roundUp(rows.length, TILE));
    const read: Chunk['read'] = (feature, padding) => {
      encodeRows(features[feature], rows, values);
      return values.fill(padding, rows.length);
    };
    visit({ start, rows, read });
  }
}
