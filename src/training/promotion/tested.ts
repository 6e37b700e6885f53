import { countBelow, indices, keepRows } from '../../numeric/arrays.js';
import type { Prediction } from '../../contract/serving.js';
import type { Traces } from '../../registry/models.js';
import { decodeHeldOut, encodeHeldOut } from './held-out.js';

// A refit trains on the test rows too. What the version predicted for them before it is kept, so that a later
// version of the same table can still be compared with it.

/** Two classes of 100,000 rows, which is as many as a comparison takes. */
const MOST_SCORES = 200_000;

export type Tested = NonNullable<Traces['tested']>;

/** `test` has ascending rows of a table of `tableRows`. Of too many, an evenly spread part is kept. */
export function encodeTested(test: Int32Array, scores: Float64Array, tableRows: number): Tested {
  const width = scores.length / test.length;
  const count = Math.min(test.length, Math.floor(MOST_SCORES / width));
  const kept = new Float64Array(count * width);
  const isKept = new Uint8Array(tableRows);
  for (let place = 0; place < count; place++) {
    const position = Math.floor((place * test.length) / count);
    isKept[test[position]] = 1;
    kept.set(scores.subarray(position * width, (position + 1) * width), place * width);
  }
  const others = keepRows(indices(tableRows), (row) => !isKept[row]);
  return { rows: encodeHeldOut(others, tableRows), scores: Buffer.from(kept.buffer).toString('base64') };
}

/** Gives a row's kept prediction, if it has one. `labels` are the version's own; a regression has none. */
export function decodeTested(
  tested: Tested,
  tableRows: number,
  labels?: readonly string[],
): (row: number) => Prediction | undefined {
  const isOther = decodeHeldOut(tested.rows);
  const rows = keepRows(indices(tableRows), (row) => !isOther(row));
  const scores = new Float64Array(Uint8Array.from(Buffer.from(tested.scores, 'base64')).buffer);
  return (row) => {
    if (isOther(row)) return undefined;
    const place = countBelow(rows, row);
    if (!labels) return { value: scores[place] };
    const entries = labels.map((label, index) => [label, scores[place * labels.length + index]] as const);
    return { probabilities: Object.fromEntries(entries) };
  };
}
