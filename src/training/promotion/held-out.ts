import { constants, deflateSync, inflateSync } from 'node:zlib';
import { indices, keepRows } from '../../numeric/arrays.js';

/** One bit for each of a table's rows, set unless it is in `trained`; deflated, in base64. */
export function encodeHeldOut(trained: Int32Array, rows: number): string {
  const bits = new Uint8Array(Math.ceil(rows / 8)).fill(0xff);
  for (let position = 0; position < trained.length; position++)
    bits[trained[position] >>> 3] &= ~(1 << (trained[position] & 7));
  // A hashed split is noise, with no repeats to look for, and one by time is runs.
  return deflateSync(bits, { strategy: constants.Z_RLE }).toString('base64');
}

/** The bitmap in which just these rows are held out. */
export function encodeOnly(heldOut: Int32Array, rows: number): string {
  const isHeldOut = new Uint8Array(rows);
  for (const row of heldOut) isHeldOut[row] = 1;
  return encodeHeldOut(
    keepRows(indices(rows), (row) => !isHeldOut[row]),
    rows,
  );
}

/** Tells whether a row was trained on. Without a bitmap, all were. */
export function decodeHeldOut(heldOut: string | undefined): (row: number) => boolean {
  if (heldOut === undefined) return () => true;
  const bits = inflateSync(Buffer.from(heldOut, 'base64'));
  return (row) => (bits[row >>> 3] & (1 << (row & 7))) === 0;
}
