import type { ItemList } from './contract.js';

/** The highest-scoring of the items offered, in a heap with the worst at its root. Lower `tieRanks` win ties. */
export class BestItems {
  /** An offer below this is sure to be refused, so a hot loop can skip the call. */
  floor = -Infinity;
  private readonly items: number[] = [];
  private readonly scores: number[] = [];

  constructor(
    private readonly count: number,
    private readonly tieRanks?: Int32Array,
  ) {}

  offer(item: number, score: number): void {
    const { items, scores, count } = this;
    if (items.length < count) {
      let place = items.length;
      for (let parent; place > 0 && !this.outranks(item, score, (parent = (place - 1) >> 1)); place = parent)
        this.put(place, items[parent], scores[parent]);
      this.put(place, item, score);
    } else if (count > 0 && this.outranks(item, score, 0)) this.replaceWorst(item, score, count);
    if (items.length === count) this.floor = scores[0];
  }

  /** Sorts the heap in place, so nothing may be offered afterwards. */
  list(): ItemList {
    const { items, scores } = this;
    for (let last = items.length - 1; last > 0; last--) {
      const item = items[last];
      const score = scores[last];
      this.put(last, items[0], scores[0]);
      this.replaceWorst(item, score, last);
    }
    return { items, scores };
  }

  private replaceWorst(item: number, score: number, size: number): void {
    const { items, scores } = this;
    let place = 0;
    for (let child = 1; child < size; place = child, child = 2 * child + 1) {
      if (child + 1 < size && this.outranks(items[child], scores[child], child + 1)) child++;
      if (!this.outranks(item, score, child)) break;
      this.put(place, items[child], scores[child]);
    }
    this.put(place, item, score);
  }

  private outranks(item: number, score: number, place: number): boolean {
    const { items, scores, tieRanks } = this;
    if (score !== scores[place]) return score > scores[place];
    return tieRanks ? tieRanks[item] < tieRanks[items[place]] : item < items[place];
  }

  private put(place: number, item: number, score: number): void {
    this.items[place] = item;
    this.scores[place] = score;
  }
}
