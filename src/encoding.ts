// The last step of the feature pipeline. Algorithms, evaluation and serving all encode through it.

export interface NumericEncoding {
  /** Null leaves a missing value as NaN. */
  fill: number | null;
  offset: number;
  scale: number;
}

/** A fitted feature with a table's values, as plain data that any worker can read. */
export type BoundFeature =
  | { kind: 'numeric'; encoding: NumericEncoding; values: Float64Array }
  | { kind: 'categorical'; codes: Int32Array; /** By the column's code + 1. */ recode: Int32Array };

export function encodeNumber({ fill, offset, scale }: NumericEncoding, value: number): number {
  return ((value === value ? value : (fill ?? NaN)) - offset) / scale;
}

/** Writes the feature of each of `rows` to `out`, `stride` apart. */
export function encodeRows(bound: BoundFeature, rows: Int32Array, out: Float64Array, stride = 1): void {
  if (bound.kind === 'numeric') {
    const { encoding, values } = bound;
    for (let index = 0; index < rows.length; index++)
      out[index * stride] = encodeNumber(encoding, values[rows[index]]);
  } else {
    const { codes, recode } = bound;
    for (let index = 0; index < rows.length; index++) out[index * stride] = recode[codes[rows[index]] + 1];
  }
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
