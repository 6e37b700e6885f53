import { mean } from '../../numeric/arrays.js';
import type { Metrics } from '../../contract/metrics.js';
import { meanInterval, type Evaluation } from './evaluation.js';

export const LIST_LENGTH = 10;

const discount = (place: number): number => 1 / Math.log2(place + 2);

/** The `ndcg`, `precision` or `recall` of a list with hits at these places, for a user who likes `liked` items. */
export function measureHits(metric: string, places: readonly number[], liked: number): number {
  if (metric !== 'ndcg') return places.length / (metric === 'recall' ? liked : LIST_LENGTH);
  let ideal = 0;
  for (let place = 0; place < Math.min(LIST_LENGTH, liked); place++) ideal += discount(place);
  return places.reduce((gain, place) => gain + discount(place), 0) / ideal;
}

export function ndcgOf<Item>(list: readonly Item[], relevant: ReadonlySet<Item>): number {
  const places = list.flatMap((item, place) => (relevant.has(item) ? place : []));
  return measureHits('ndcg', places, relevant.size);
}

function measure(lists: number[][], relevant: ReadonlySet<number>[], items: number) {
  const hits = lists.map((list, user) => list.filter((item) => relevant[user].has(item)).length);
  const ndcgs = Float64Array.from(lists, (list, user) => ndcgOf(list, relevant[user]));
  const figures = {
    ndcg: mean(ndcgs),
    precision: mean(hits) / LIST_LENGTH,
    recall: mean(hits.map((count, user) => count / relevant[user].size)),
    coverage: new Set(lists.flat()).size / items,
  };
  return { ndcgs, figures: lists.length > 0 ? figures : {} };
}

/** Compares each user's two lists with the items that the test rows show the user to like. */
export function evaluateLists(
  lists: { personal: number[]; popular: number[] }[],
  relevant: ReadonlySet<number>[],
  items: number,
  shared: Metrics,
): Evaluation {
  const own = measure(
    lists.map(({ personal }) => personal),
    relevant,
    items,
  );
  const trivial = measure(
    lists.map(({ popular }) => popular),
    relevant,
    items,
  );
  const range = meanInterval(own.ndcgs);
  const interval = range && { metric: 'ndcg', low: Math.max(0, range.low), high: Math.min(1, range.high) };
  return {
    metrics: { ...shared, ...own.figures, interval },
    baseline: { ...shared, ...trivial.figures },
    gain: meanInterval(own.ndcgs.map((ndcg, user) => ndcg - trivial.ndcgs[user])),
  };
}
