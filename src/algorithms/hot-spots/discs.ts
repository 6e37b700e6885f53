import { liftToSurface, RADIANS, toPlaces } from '../../numeric/sphere.js';
import { middleOf, visitNear, type CubeIndex } from './cubes.js';

// A disc's radius, as a chord, is the side of the index's cubes. It is the unit of length here.

export interface Disc {
  centre: Float64Array;
  /** How many of the points left in the index it holds. */
  count: number;
}

const PIXELS_PER_RADIUS = 8;
/** Centres are tried up to this many pixels from a cube's middle, which reaches its corners. */
const WINDOW = 7;
const HALF_WIDTH = WINDOW + PIXELS_PER_RADIUS;
/** A row of the raster has a zero before its pixels, for the running sums. */
const ROW = 2 * HALF_WIDTH + 2;
/** How many pixels a disc reaches to each side, on each of its rows. */
const HALF_CHORDS = Int32Array.from({ length: 2 * PIXELS_PER_RADIUS + 1 }, (_, row) =>
  Math.sqrt(PIXELS_PER_RADIUS ** 2 - (row - PIXELS_PER_RADIUS) ** 2),
);
const raster = new Int32Array(ROW * (2 * HALF_WIDTH + 1));

/** Just under 1, so that a point counted as inside stays so when it is measured without the index's rounding. */
const INSIDE = 0.9999;
const STEP_LENGTHS = [1 / 8, 1 / 16, 1 / 32];
const DIRECTIONS = Array.from({ length: 8 }, (_, turn) => (turn * Math.PI) / 4);
const MOST_CENTRING_STEPS = 5;

/** Unit vectors along the ground. */
function compassAt(point: Float64Array): { east: number[]; north: number[] } {
  const [longitude, latitude] = toPlaces(point).map((degrees) => degrees * RADIANS);
  const [sine, cosine] = [Math.sin(longitude), Math.cos(longitude)];
  return {
    east: [-sine, cosine, 0],
    north: [-Math.sin(latitude) * cosine, -Math.sin(latitude) * sine, Math.cos(latitude)],
  };
}

function moved(point: Float64Array, eastMetres: number, northMetres: number): Float64Array {
  const { east, north } = compassAt(point);
  return liftToSurface(
    point.map((value, axis) => value + eastMetres * east[axis] + northMetres * north[axis]),
  );
}

/** Counts the points near `origin` in pixels on the ground, and leaves each row as running sums. */
function drawRaster(index: CubeIndex, origin: Float64Array): void {
  const { east, north } = compassAt(origin);
  const [eastX, eastY] = east;
  const [northX, northY, northZ] = north;
  raster.fill(0);
  visitNear(index, origin, (x, y, z) => {
    const column = Math.floor((x * eastX + y * eastY) * PIXELS_PER_RADIUS + HALF_WIDTH + 0.5);
    const row = Math.floor((x * northX + y * northY + z * northZ) * PIXELS_PER_RADIUS + HALF_WIDTH + 0.5);
    if (Math.min(column, row) >= 0 && Math.max(column, row) <= 2 * HALF_WIDTH)
      raster[row * ROW + column + 1]++;
    return false;
  });
  for (let first = 0; first < raster.length; first += ROW)
    for (let pixel = first + 1; pixel < first + ROW; pixel++) raster[pixel] += raster[pixel - 1];
}

/** The fullest disc that is centred in or near a cube, to within a pixel. */
export function roughDisc(index: CubeIndex, cube: number): Disc {
  const origin = liftToSurface(middleOf(index, cube));
  drawRaster(index, origin);
  const best = { count: 0, east: 0, north: 0 };
  for (let north = -WINDOW; north <= WINDOW; north++) {
    for (let east = -WINDOW; east <= WINDOW; east++) {
      let count = 0;
      for (let row = 0; row < HALF_CHORDS.length; row++) {
        const middle = (north + WINDOW + row) * ROW + east + HALF_WIDTH;
        count += raster[middle + HALF_CHORDS[row] + 1] - raster[middle - HALF_CHORDS[row]];
      }
      if (count > best.count) Object.assign(best, { count, east, north });
    }
  }
  const pixel = index.side / PIXELS_PER_RADIUS;
  return { centre: moved(origin, best.east * pixel, best.north * pixel), count: best.count };
}

/** A disc with its exact count, and the mean of its points. */
function measure(index: CubeIndex, centre: Float64Array): Disc & { mean: Float64Array } {
  const sums = new Float64Array(3);
  let count = 0;
  visitNear(index, centre, (x, y, z) => {
    if (x * x + y * y + z * z > INSIDE) return false;
    count++;
    sums[0] += x;
    sums[1] += y;
    sums[2] += z;
    return false;
  });
  const mean = liftToSurface(centre.map((value, axis) => value + (sums[axis] * index.side) / (count || 1)));
  return { centre, count, mean };
}

/** Moves a disc by ever shorter steps to where it holds more, and then towards its points' mean while it loses none. */
export function polish(index: CubeIndex, rough: Disc): Disc {
  let best = measure(index, rough.centre);
  for (const length of STEP_LENGTHS) {
    const { centre } = best;
    const metres = length * index.side;
    for (const angle of DIRECTIONS) {
      const tried = measure(index, moved(centre, metres * Math.cos(angle), metres * Math.sin(angle)));
      if (tried.count > best.count) best = tried;
    }
  }
  for (let step = 0, share = 1; step < MOST_CENTRING_STEPS; step++) {
    const { centre, mean } = best;
    const towards = centre.map((value, axis) => value + share * (mean[axis] - value));
    const tried = measure(index, liftToSurface(towards));
    if (tried.count >= best.count) best = tried;
    else share /= 2;
  }
  return best;
}

export function removeCovered(index: CubeIndex, { centre }: Disc): void {
  visitNear(index, centre, (x, y, z) => x * x + y * y + z * z <= INSIDE);
}
