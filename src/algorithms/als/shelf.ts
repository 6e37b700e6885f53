import { roundUp } from '../../numeric/arrays.js';
import type { Lease } from '../../kernels/arena.js';
import type { Kernels } from '../../kernels/index.js';
import type { Catalogue, TopList } from '../../kernels/ranking.js';
import { TILE, tiledIndex } from '../../kernels/raw.js';
import type { ItemList } from '../contract.js';

/** A vector for each item, laid out for the top-N kernel: longest first, so that a search can skip the long tail. */
export class Shelf {
  /** What `top` compares the items with. */
  readonly query: Float32Array;
  private readonly catalogue: Catalogue;
  private readonly best: TopList;

  constructor(
    private readonly items: number,
    dimensions: number,
    coordinate: (item: number, dimension: number) => number,
    memory: Lease,
    private readonly kernels: Kernels,
  ) {
    const padded = roundUp(items, TILE);
    const lengths = new Float64Array(padded);
    for (let item = 0; item < items; item++) {
      let squares = 0;
      for (let dimension = 0; dimension < dimensions; dimension++)
        squares += coordinate(item, dimension) ** 2;
      lengths[item] = Math.sqrt(squares);
    }
    const order = memory.allocate(Int32Array, padded);
    order.set([...lengths.keys()].sort((a, b) => lengths[b] - lengths[a]));
    const factors = memory.allocate(Float32Array, padded * dimensions);
    const longest = memory.allocate(Float64Array, padded / TILE);
    for (let place = 0; place < items; place++) {
      const first = tiledIndex(place, 0, dimensions);
      for (let dimension = 0; dimension < dimensions; dimension++)
        factors[first + dimension * TILE] = coordinate(order[place], dimension);
      if (place % TILE === 0) longest[place / TILE] = lengths[order[place]];
    }
    this.catalogue = { factors, order, longest, skipped: memory.allocate(Uint8Array, padded).fill(1, items) };
    this.query = memory.allocate(Float32Array, dimensions);
    this.best = { items: memory.allocate(Int32Array, items), scores: memory.allocate(Float32Array, items) };
  }

  /** The items of the largest dot product with `query`; `offset` is added to each score. */
  top(count: number, offset: number, skipped: readonly ArrayLike<number>[], barred?: Uint8Array): ItemList {
    const { catalogue, best } = this;
    const top = { items: best.items.subarray(0, count), scores: best.scores.subarray(0, count) };
    if (barred) catalogue.skipped.set(barred);
    this.mark(skipped, 1);
    this.kernels.topItems(catalogue, this.query, top);
    if (barred) catalogue.skipped.fill(0, 0, this.items);
    else this.mark(skipped, 0);
    const items = [];
    const scores = [];
    for (let place = 0; place < top.items.length && top.items[place] >= 0; place++) {
      items.push(top.items[place]);
      scores.push(offset + top.scores[place]);
    }
    return { items, scores };
  }

  private mark(lists: readonly ArrayLike<number>[], flag: number): void {
    const { skipped } = this.catalogue;
    for (const list of lists) for (let index = 0; index < list.length; index++) skipped[list[index]] = flag;
  }
}
