import { mean } from '../../numeric/arrays.js';
import type { Metrics } from '../../contract/metrics.js';
import { meanInterval, type Evaluation } from './evaluation.js';

export const LIST_LENGTH = 10;

const discount = (place: number): number => 1 / Math.log2(place + 2);

export function ndcgOf<Item>(list: readonly Item[], relevant: ReadonlySet<Item>): number {
  let ideal = 0;
  for (let place = 0; place < Math.min(LIST_LENGTH, relevant.size); place++) ideal += discount(place);
  return list.reduce((gain, item, place) => gain + (relevant.has(item) ? discount(place) : 0), 0) / ideal;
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
