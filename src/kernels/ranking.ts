import { TILE, tiledIndex, type RawKernels } from './raw.js';

export interface Catalogue {
  /** Tiled item factors. */
  factors: Float32Array;
  /** The item at each place of `factors`. */
  order: Int32Array;
  /** For each tile, a length that no vector in it or after it exceeds. It lets a search stop early. */
  longest: Float64Array;
  /** 1 for each item to pass over, the padding included. */
  skipped: Uint8Array;
}

export interface TopList {
  /** −1 where the items ran out. */
  items: Int32Array;
  scores: Float32Array;
}

export interface RankingKernels {
  /** Fills `top` with the items of the largest dot product with `query`, best first; earlier items win ties. */
  topItems(catalogue: Catalogue, query: Float32Array, top: TopList): void;
}

export const simdRanking = (raw: RawKernels): RankingKernels => ({
  topItems: ({ factors, order, longest, skipped }, query, { items, scores }) =>
    raw.topItems(
      factors.byteOffset,
      order.byteOffset,
      longest.byteOffset,
      skipped.length,
      query.byteOffset,
      query.length,
      skipped.byteOffset,
      items.byteOffset,
      scores.byteOffset,
      items.length,
    ),
});

export const plainRanking: RankingKernels = {
  topItems({ factors, order, skipped }, query, { items, scores }) {
    const [dimensions, stride] = [query.length, TILE];
    const outranks = (score: number, item: number, place: number): boolean =>
      score > scores[place] || (score === scores[place] && item < items[place]);
    items.fill(-1);
    scores.fill(-Infinity);
    for (let position = 0; position < order.length; position++) {
      const item = order[position];
      if (skipped[item]) continue;
      const first = tiledIndex(position, 0, dimensions);
      let score = 0;
      for (let dimension = 0; dimension < dimensions; dimension++) {
        score += query[dimension] * factors[first + dimension * stride];
      }
      let place = items.length - 1;
      if (!outranks(score, item, place)) continue;
      for (; place > 0 && outranks(score, item, place - 1); place--) {
        scores[place] = scores[place - 1];
        items[place] = items[place - 1];
      }
      scores[place] = score;
      items[place] = item;
    }
  },
};
