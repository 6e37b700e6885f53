import { gapOf, type Codes, type Numbers } from './cells.js';
import { alongAxis } from './sphere.js';

// The last step of the feature pipeline. Algorithms, evaluation and serving all encode through it.

export interface NumericEncoding {
  /** Null leaves a missing value as NaN. */
  fill: number | null;
  offset: number;
  scale: number;
}

/** A fitted feature with a table's values, as plain data that any worker can read. */
export type BoundFeature =
  | { kind: 'numeric'; encoding: NumericEncoding; values: Numbers }
  | { kind: 'categorical'; codes: Codes; /** By the column's code + 1. */ recode: Int32Array }
  | Lookup
  | Axis;

/** The x, y or z of each row's place on the Earth, in metres. */
interface Axis {
  kind: 'axis';
  axis: number;
  longitude: BoundFeature;
  latitude: BoundFeature;
}

/** A number for each code + 1. With folds there is one for each fold too, and a row takes that of its own. */
interface Lookup {
  kind: 'lookup';
  codes: Codes;
  values: Float32Array;
  /** The code of the first value, if not −1. */
  lowest?: number;
  folds?: number;
  foldOf?: Uint8Array;
}

export function encodeNumber({ fill, offset, scale }: NumericEncoding, value: number): number {
  return ((value === value ? value : (fill ?? NaN)) - offset) / scale;
}

function encodeNumbers(
  encoding: NumericEncoding,
  values: Numbers,
  rows: Int32Array,
  out: Float64Array,
  stride: number,
): void {
  const { offset, scale } = encoding;
  const gap = gapOf(values);
  const filled = encodeNumber(encoding, NaN);
  for (let index = 0; index < rows.length; index++) {
    const value = values[rows[index]];
    out[index * stride] = value === gap || value !== value ? filled : (value - offset) / scale;
  }
}

function encodeCodes(
  codes: Codes,
  recode: Int32Array,
  rows: Int32Array,
  out: Float64Array,
  stride: number,
): void {
  for (let index = 0; index < rows.length; index++) out[index * stride] = recode[codes[rows[index]] + 1];
}

function lookUp(
  { codes, values, lowest = -1, folds = 1, foldOf }: Lookup,
  rows: Int32Array,
  out: Float64Array,
  stride: number,
): void {
  for (let index = 0; index < rows.length; index++) {
    const row = rows[index];
    out[index * stride] = values[(codes[row] - lowest) * folds + (foldOf ? foldOf[row] : 0)];
  }
}

function encodeAxis(
  { axis, longitude, latitude }: Axis,
  rows: Int32Array,
  out: Float64Array,
  stride: number,
): void {
  const latitudes = new Float64Array(rows.length);
  encodeRows(latitude, rows, latitudes);
  encodeRows(longitude, rows, out, stride);
  for (let index = 0; index < rows.length; index++)
    out[index * stride] = alongAxis(axis, out[index * stride], latitudes[index]);
}

/** Writes the feature of each of `rows` to `out`, `stride` apart. */
export function encodeRows(bound: BoundFeature, rows: Int32Array, out: Float64Array, stride = 1): void {
  if (bound.kind === 'numeric') encodeNumbers(bound.encoding, bound.values, rows, out, stride);
  else if (bound.kind === 'lookup') lookUp(bound, rows, out, stride);
  else if (bound.kind === 'axis') encodeAxis(bound, rows, out, stride);
  else encodeCodes(bound.codes, bound.recode, rows, out, stride);
}

const BLOCK_ROWS = 512;

/** Visits each row's features. The array is reused from one row to the next. */
export function forEachEncodedRow(
  features: readonly BoundFeature[],
  rows: Int32Array,
  visit: (encoded: Float64Array, position: number) => void,
): void {
  const width = features.length;
  const block = new Float64Array(BLOCK_ROWS * width);
  const views = Array.from({ length: BLOCK_ROWS }, (_, row) =>
    block.subarray(row * width, (row + 1) * width),
  );
  for (let start = 0; start < rows.length; start += BLOCK_ROWS) {
    const part = rows.subarray(start, start + BLOCK_ROWS);
    features.forEach((bound, feature) => encodeRows(bound, part, block.subarray(feature), width));
    for (let row = 0; row < part.length; row++) visit(views[row], start + row);
  }
}

/** The feature with `fill` wherever it would give NaN. */
export function withFill(bound: BoundFeature, fill: number): BoundFeature {
  if (bound.kind !== 'numeric' || bound.encoding.fill !== null) return bound;
  const { offset, scale } = bound.encoding;
  return { ...bound, encoding: { offset, scale, fill: fill * scale + offset } };
}
