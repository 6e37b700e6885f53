import { BestItems } from './best-items.js';
import type { ItemList } from './contract.js';

/** A list is kept at least this deep, so that a longer request, or one that excludes a few items, finds enough. */
const LEAST_DEPTH = 30;
/** 16 MB. When they are full, the lists are dropped and kept anew. */
const MOST_ENTRIES = 2 ** 21;

/** The `count` items of the highest scores, less those with a 1 in `passed`. Lower `tieRanks`, or else earlier items, win ties. */
export function topScores(
  scores: Float32Array,
  count: number,
  passed: Uint8Array,
  tieRanks?: Int32Array,
): number[] {
  const best = new BestItems(count, tieRanks);
  for (let item = 0, floor = -Infinity; item < scores.length; item++) {
    if (scores[item] < floor || scores[item] === -Infinity || passed[item]) continue;
    best.offer(item, scores[item]);
    floor = best.floor;
  }
  return best.list().items;
}

/** The start of a user's ranking of all items, with none left out. */
interface Head {
  items: Int32Array;
  scores: Float32Array;
}

/** Ranks by a score for every item. That is slow beside a request, so each known user's ranking is kept once it is made. */
export class KeptLists {
  private readonly heads = new Map<number, Head>();
  private entries = 0;
  private readonly passed: Uint8Array;

  constructor(
    items: number,
    private readonly scoresOf: (user: number | object) => Float32Array,
    private readonly tieRanks?: Int32Array,
  ) {
    this.passed = new Uint8Array(items);
  }

  rank(
    user: number | object,
    count: number,
    skipped: readonly ArrayLike<number>[],
    barred?: Uint8Array,
  ): ItemList {
    if (barred) this.passed.set(barred);
    this.mark(skipped, 1);
    try {
      const head = typeof user === 'number' ? this.heads.get(user) : undefined;
      const kept = head && this.takeFrom(head, count);
      if (kept && (kept.items.length === count || head.items.length === this.passed.length)) return kept;
      const scores = this.scoresOf(user);
      const keeps = typeof user === 'number' && !barred;
      const top = topScores(scores, keeps ? Math.max(count, LEAST_DEPTH) : count, this.passed, this.tieRanks);
      if (keeps && top.length > 0) this.keep(user, scores, top, skipped);
      const items = top.slice(0, count);
      return { items, scores: items.map((item) => scores[item]) };
    } finally {
      if (barred) this.passed.fill(0);
      else this.mark(skipped, 0);
    }
  }

  private takeFrom(head: Head, count: number): ItemList {
    const list: ItemList = { items: [], scores: [] };
    for (let place = 0; place < head.items.length && list.items.length < count; place++) {
      if (this.passed[head.items[place]]) continue;
      list.items.push(head.items[place]);
      list.scores.push(head.scores[place]);
    }
    return list;
  }

  /** The skipped items that outrank the last of `top` go back in, since the next request may not skip them. */
  private keep(
    user: number,
    scores: Float32Array,
    top: number[],
    skipped: readonly ArrayLike<number>[],
  ): void {
    const tieRank = (item: number): number => this.tieRanks?.[item] ?? item;
    const byScore = (a: number, b: number): number => scores[b] - scores[a] || tieRank(a) - tieRank(b);
    const last = top[top.length - 1];
    const all = new Set(top);
    for (const list of skipped)
      for (let index = 0; index < list.length; index++)
        if (byScore(list[index], last) < 0) all.add(list[index]);
    const items = Int32Array.from([...all].sort(byScore));
    this.entries += items.length;
    if (this.entries > MOST_ENTRIES) {
      this.heads.clear();
      this.entries = items.length;
    }
    this.heads.set(user, { items, scores: Float32Array.from(items, (item) => scores[item]) });
  }

  private mark(lists: readonly ArrayLike<number>[], flag: number): void {
    for (const list of lists)
      for (let index = 0; index < list.length; index++) this.passed[list[index]] = flag;
  }
}
