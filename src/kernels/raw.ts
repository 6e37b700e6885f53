/** The module's exports. An array is passed as its address: its `byteOffset` in the shared memory. */
export type RawKernels = Record<string, (...values: number[]) => number>;

/** Points and items are stored in tiles of this many, so row counts are padded to a multiple of it. */
export const TILE = 16;

/** Where a value stands in a tiled matrix: tile by tile, then dimension by dimension, then row by row. */
export function tiledIndex(row: number, dimension: number, dimensions: number): number {
  return (row & -TILE) * dimensions + dimension * TILE + (row & (TILE - 1));
}
