import { keepRows } from '../../numeric/arrays.js';
import { toPoint } from '../../numeric/sphere.js';
import type { FeatureTable } from '../contract.js';
import { forEachPlace } from '../kmeans/places.js';
import { hashCube } from './cubes.js';

const MARKS = 2 ** 20;

/**
 * The rows that may lie in a spot: all that do, and few others. Most rows are far from every spot, where finding the
 * nearest is slowest. The cubes that a spot touches are marked by their hash, so a collision only keeps a row more.
 */
export function rowsNearSpots(table: FeatureTable, centres: ArrayLike<number>, radius: number): Int32Array {
  const cubeAt = (metres: number): number => Math.floor(metres / radius);
  const isMarked = new Uint8Array(MARKS);
  for (let first = 0; first < centres.length; first += 3) {
    const [x, y, z] = [0, 1, 2].map((axis) => cubeAt(centres[first + axis]));
    for (let nearX = x - 1; nearX <= x + 1; nearX++)
      for (let nearY = y - 1; nearY <= y + 1; nearY++)
        for (let nearZ = z - 1; nearZ <= z + 1; nearZ++)
          isMarked[hashCube(nearX, nearY, nearZ) & (MARKS - 1)] = 1;
  }
  const isNear = new Uint8Array(table.rows);
  const point = new Float64Array(3);
  forEachPlace(table, { start: 0, end: table.rows }, (longitude, latitude, position) => {
    toPoint(longitude, latitude, point);
    isNear[position] = isMarked[hashCube(cubeAt(point[0]), cubeAt(point[1]), cubeAt(point[2])) & (MARKS - 1)];
  });
  return keepRows(table.sourceRows, (_, position) => isNear[position] === 1);
}
