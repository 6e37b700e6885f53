import { BestItems } from '../algorithms/best-items.js';
import type { ItemList } from '../algorithms/contract.js';

/** The `count` candidates of the highest score above `least`. Of equal ones, the earlier candidate comes first. */
export function bestOf(
  candidates: ArrayLike<number>,
  scores: ArrayLike<number>,
  count: number,
  least = -Infinity,
): ItemList {
  const best = new BestItems(count);
  for (let place = 0; place < candidates.length; place++) {
    const score = scores[candidates[place]];
    if (score > least && score > best.floor) best.offer(place, score);
  }
  const list = best.list();
  return { items: list.items.map((place) => candidates[place]), scores: list.scores };
}

/** The best `count` of two lists that have no item in common. A tie goes to the first. */
export function mergeLists(first: ItemList, second: ItemList, count: number): ItemList {
  const items = [...first.items, ...second.items];
  const best = bestOf([...items.keys()], [...first.scores, ...second.scores], count);
  return { items: best.items.map((place) => items[place]), scores: best.scores };
}
