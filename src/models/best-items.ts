import type { ItemList } from '../algorithms/contract.js';

/** The `count` candidates of the highest score above `floor`. Of equal ones, the earlier candidate comes first. */
export function bestItems(
  candidates: ArrayLike<number>,
  scores: ArrayLike<number>,
  count: number,
  floor = -Infinity,
): ItemList {
  let kept: number[] = [];
  const trim = (): void => {
    kept = kept.sort((a, b) => scores[b] - scores[a]).slice(0, count);
  };
  for (let place = 0; place < candidates.length; place++) {
    if (!(scores[candidates[place]] > floor)) continue;
    kept.push(candidates[place]);
    if (kept.length < 2 * count) continue;
    trim();
    floor = scores[kept[count - 1]];
  }
  trim();
  return { items: kept, scores: kept.map((item) => scores[item]) };
}

/** The best `count` of two lists that have no item in common. A tie goes to the first. */
export function mergeLists(first: ItemList, second: ItemList, count: number): ItemList {
  const items = [...first.items, ...second.items];
  const best = bestItems([...items.keys()], [...first.scores, ...second.scores], count);
  return { items: best.items.map((place) => items[place]), scores: best.scores };
}
