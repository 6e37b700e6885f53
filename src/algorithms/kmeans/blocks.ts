import { scoringArena, type Lease } from '../../kernels/arena.js';
import { strideFor } from '../../kernels/distances.js';
import { BLOCK_ROWS } from '../../kernels/scoring.js';
import { slotOffsets } from '../columns.js';
import type { BlockScorer, Columns, Layout } from '../contract.js';
import type { State } from '../state.js';
import { isGeodesic } from './geodesic.js';
import { readCentres } from './model.js';
import { readIndicators } from './space.js';

/** In fewer dimensions, the search for one row rules out most centres without measuring them. */
const LEAST_DIMENSIONS = 8;
/** Each dimension and each centre takes a column of a block. */
const MOST_COLUMNS = 8192;
const STRIDE = strideFor(BLOCK_ROWS);

/** Writes each row's nearest centre, the first on ties, and its squared distance. */
function pickNearest(distances: Float64Array, rows: number, out: Float64Array): void {
  for (let row = 0; row < rows; row++) {
    let nearest = row;
    for (let cell = row + STRIDE; cell < distances.length; cell += STRIDE)
      if (distances[cell] < distances[nearest]) nearest = cell;
    out[2 * row] = (nearest - row) / STRIDE;
    out[2 * row + 1] = distances[nearest];
  }
}

/** Measures a block of wide rows against every centre at once. Undefined where going row by row is better. */
export function loadKMeansBlocks(state: State, layout: Layout, memory: Lease): BlockScorer | undefined {
  const offsets = slotOffsets(layout);
  const dimensions = offsets[layout.length];
  if (isGeodesic(state) || state.cosine || dimensions < LEAST_DIMENSIONS) return undefined;
  const stored = readCentres(state, 'centres', dimensions);
  const count = stored.length / dimensions;
  if (dimensions + count > MOST_COLUMNS) return undefined;
  const indicators = readIndicators(state, dimensions);
  const [centres, cells, distances] = [stored.length, dimensions * STRIDE, count * STRIDE].map((length) =>
    memory.allocate(Float64Array, length),
  );
  centres.set(stored);

  const expandCodes = (codes: Float64Array, feature: number, rows: number): void => {
    for (let slot = offsets[feature]; slot < offsets[feature + 1]; slot++)
      cells.fill(indicators ? indicators[2 * slot] : 0, slot * STRIDE, slot * STRIDE + rows);
    for (let row = 0; row < rows; row++) {
      const slot = offsets[feature] + codes[row];
      cells[slot * STRIDE + row] = indicators ? indicators[2 * slot + 1] : 1;
    }
  };
  let lastRows = 0;
  const score = (columns: Columns, rows: number, out: Float64Array): void => {
    lastRows = rows;
    for (let feature = 0; feature < layout.length; feature++) {
      if (layout[feature] === 0) cells.set(columns[feature], offsets[feature] * STRIDE);
      else expandCodes(columns[feature], feature, rows);
    }
    scoringArena().kernels.squaredDistances(centres, { cells, stride: STRIDE, rows }, distances);
    pickNearest(distances, rows, out);
  };
  return { score, rescore: (_, columns, out) => score(columns, lastRows, out) };
}
