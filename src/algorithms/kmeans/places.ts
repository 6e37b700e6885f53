import { encodeRows } from '../../numeric/encoding.js';
import type { FeatureTable } from '../contract.js';

const CHUNK_ROWS = 4096;

/** Visits some rows of a table whose features are a longitude and a latitude. */
export function forEachPlace(
  { features, sourceRows }: FeatureTable,
  range: { start: number; end: number },
  visit: (longitude: number, latitude: number, position: number) => void,
): void {
  const [longitudes, latitudes] = [new Float64Array(CHUNK_ROWS), new Float64Array(CHUNK_ROWS)];
  for (let start = range.start; start < range.end; start += CHUNK_ROWS) {
    const rows = sourceRows.subarray(start, Math.min(range.end, start + CHUNK_ROWS));
    encodeRows(features[0], rows, longitudes);
    encodeRows(features[1], rows, latitudes);
    for (let row = 0; row < rows.length; row++) visit(longitudes[row], latitudes[row], start + row);
  }
}
