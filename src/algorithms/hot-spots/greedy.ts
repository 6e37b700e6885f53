import { indices } from '../../numeric/arrays.js';
import type { CubeIndex } from './cubes.js';
import { polish, removeCovered, roughDisc, type Disc } from './discs.js';

/** Restores a max-heap of cubes after the bound of the one at `place` has fallen. */
function siftDown(heap: Int32Array, bounds: Int32Array, place: number): void {
  const cube = heap[place];
  for (let child; (child = 2 * place + 1) < heap.length; place = child) {
    if (child + 1 < heap.length && bounds[heap[child + 1]] > bounds[heap[child]]) child++;
    if (bounds[heap[child]] <= bounds[cube]) break;
    heap[place] = heap[child];
  }
  heap[place] = cube;
}

/**
 * Greedy maximum coverage: takes the disc that holds most of the points left, up to `k` times. It is lazy. Each cube
 * has an upper bound on its best disc, and taking points only lowers counts, so only the cube with the highest bound
 * needs measuring. If its bound is still the highest after that, its disc is the best. The index and bounds are used up.
 */
export function takeFullestDiscs(
  index: CubeIndex,
  bounds: Int32Array,
  k: number,
  report: (fraction: number) => void,
): Disc[] {
  const heap = indices(index.count);
  for (let place = heap.length >> 1; place >= 0; place--) siftDown(heap, bounds, place);
  const discs: Disc[] = [];
  while (discs.length < k && bounds[heap[0]] > 0) {
    const cube = heap[0];
    const rough = roughDisc(index, cube);
    bounds[cube] = Math.min(bounds[cube], rough.count);
    siftDown(heap, bounds, 0);
    if (heap[0] !== cube || rough.count === 0) continue;

    const disc = polish(index, rough);
    // Pixels can overstate a disc whose edge passes a pile of points.
    bounds[cube] = Math.min(bounds[cube], disc.count);
    siftDown(heap, bounds, 0);
    if (heap[0] !== cube || disc.count === 0) continue;

    removeCovered(index, disc);
    discs.push(disc);
    report(discs.length / k);
  }
  return discs;
}
