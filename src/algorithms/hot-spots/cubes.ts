import { sharedArray } from '../../numeric/arrays.js';
import { mix32 } from '../../numeric/random.js';
import { toPoint } from '../../numeric/sphere.js';
import type { FeatureTable } from '../contract.js';
import { forEachPlace } from '../kmeans/places.js';

// Space is cut into cubes, and not the map into squares, so the poles and the antimeridian need no special case.

/** A point is stored as its offset within its cube, in so many steps along each axis. */
const STEPS = 2 ** 16;
const FIRST_CAPACITY = 1024;

/** The cubes that hold a point, numbered in the order that they were met. */
export interface CubeTable {
  count: number;
  /** Each cube's lowest corner (x, y, z), in sides. */
  corners: Int32Array;
  /** A hash table with linear probing, at most half full. A slot holds a cube's number plus 1. */
  slots: Int32Array;
}

/** Points sorted by cube, in 6 bytes each. A cube's are the `sizes[cube]` from `starts[cube]` on. */
export interface CubeIndex extends CubeTable {
  /** In metres. */
  side: number;
  starts: Int32Array;
  sizes: Int32Array;
  offsets: Uint16Array;
}

export function hashCube(x: number, y: number, z: number): number {
  return mix32((Math.imul(x, 73_856_093) + Math.imul(y, 19_349_663) + Math.imul(z, 83_492_791)) | 0) | 0;
}

/** The slot that holds the cube, or the empty one where it belongs. */
function slotOf({ corners, slots }: CubeTable, x: number, y: number, z: number): number {
  const mask = slots.length - 1;
  let slot = hashCube(x, y, z) & mask;
  for (; slots[slot] > 0; slot = (slot + 1) & mask) {
    const first = 3 * (slots[slot] - 1);
    if (corners[first] === x && corners[first + 1] === y && corners[first + 2] === z) break;
  }
  return slot;
}

function grown(array: Int32Array): Int32Array {
  const larger = sharedArray(Int32Array, 2 * array.length);
  larger.set(array);
  return larger;
}

function grow(index: CubeIndex): void {
  const { corners } = index;
  index.corners = grown(corners);
  index.sizes = grown(index.sizes);
  index.slots = sharedArray(Int32Array, 2 * index.slots.length);
  for (let cube = 0; cube < index.count; cube++)
    index.slots[slotOf(index, corners[3 * cube], corners[3 * cube + 1], corners[3 * cube + 2])] = cube + 1;
}

/** The cube that holds a point, which is added if it is new. */
function cubeOf(index: CubeIndex, point: Float64Array): number {
  const x = Math.floor(point[0] / index.side);
  const y = Math.floor(point[1] / index.side);
  const z = Math.floor(point[2] / index.side);
  const slot = slotOf(index, x, y, z);
  if (index.slots[slot] > 0) return index.slots[slot] - 1;
  const cube = index.count++;
  index.slots[slot] = cube + 1;
  index.corners[3 * cube] = x;
  index.corners[3 * cube + 1] = y;
  index.corners[3 * cube + 2] = z;
  if (index.count === index.sizes.length) grow(index);
  return cube;
}

/** A counting sort: one pass counts each cube's points, and a second puts them in place. */
export function indexPlaces(table: FeatureTable, side: number): CubeIndex {
  const index: CubeIndex = {
    side,
    count: 0,
    corners: sharedArray(Int32Array, 3 * FIRST_CAPACITY),
    slots: sharedArray(Int32Array, 2 * FIRST_CAPACITY),
    sizes: sharedArray(Int32Array, FIRST_CAPACITY),
    starts: new Int32Array(0),
    offsets: sharedArray(Uint16Array, 3 * table.rows),
  };
  const all = { start: 0, end: table.rows };
  const point = new Float64Array(3);
  forEachPlace(table, all, (longitude, latitude) => {
    toPoint(longitude, latitude, point);
    const cube = cubeOf(index, point);
    index.sizes[cube]++;
  });

  const { sizes, offsets } = index;
  const starts = (index.starts = sharedArray(Int32Array, index.count));
  // Each starts at its cube's end, and counts down to its start as the points are placed.
  for (let cube = 0, end = 0; cube < index.count; cube++) starts[cube] = end += sizes[cube];
  forEachPlace(table, all, (longitude, latitude) => {
    toPoint(longitude, latitude, point);
    const first = 3 * --starts[cubeOf(index, point)];
    for (let axis = 0; axis < 3; axis++) {
      const inSides = point[axis] / side;
      offsets[first + axis] = Math.min(STEPS - 1, (inSides - Math.floor(inSides)) * STEPS);
    }
  });
  return index;
}

export function middleOf({ corners, side }: CubeIndex, cube: number): Float64Array {
  return Float64Array.from(corners.subarray(3 * cube, 3 * cube + 3), (corner) => (corner + 0.5) * side);
}

function forEachCubeNear(
  table: CubeTable,
  x: number,
  y: number,
  z: number,
  visit: (cube: number) => void,
): void {
  for (let nearX = x - 1; nearX <= x + 1; nearX++) {
    for (let nearY = y - 1; nearY <= y + 1; nearY++) {
      for (let nearZ = z - 1; nearZ <= z + 1; nearZ++) {
        const found = table.slots[slotOf(table, nearX, nearY, nearZ)];
        if (found > 0) visit(found - 1);
      }
    }
  }
}

/** The points in a cube and its 26 neighbours. No disc that is centred in the cube holds more. */
export function countAround(index: CubeIndex, cube: number): number {
  const { corners, sizes } = index;
  let count = 0;
  forEachCubeNear(index, corners[3 * cube], corners[3 * cube + 1], corners[3 * cube + 2], (near) => {
    count += sizes[near];
  });
  return count;
}

/**
 * Visits the points of the 27 cubes around `centre`, which include all within one side of it. Each is given as its
 * offset from `centre`, in sides. A point for which `visit` returns true is removed from the index.
 */
export function visitNear(
  index: CubeIndex,
  centre: Float64Array,
  visit: (x: number, y: number, z: number) => boolean,
): void {
  const { corners, starts, sizes, offsets, side } = index;
  const [x, y, z] = [centre[0] / side, centre[1] / side, centre[2] / side];
  forEachCubeNear(index, Math.floor(x), Math.floor(y), Math.floor(z), (cube) => {
    const fromX = corners[3 * cube] - x;
    const fromY = corners[3 * cube + 1] - y;
    const fromZ = corners[3 * cube + 2] - z;
    for (let at = 3 * (starts[cube] + sizes[cube] - 1); at >= 3 * starts[cube]; at -= 3) {
      if (
        !visit(fromX + offsets[at] / STEPS, fromY + offsets[at + 1] / STEPS, fromZ + offsets[at + 2] / STEPS)
      )
        continue;
      const last = 3 * (starts[cube] + --sizes[cube]);
      for (let axis = 0; axis < 3; axis++) offsets[at + axis] = offsets[last + axis];
    }
  });
}
