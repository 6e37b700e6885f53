import { sum } from '../../numeric/arrays.js';
import { BestItems } from '../best-items.js';
import type { HistoryEntry, ItemList, Ranker, SparseRows } from '../contract.js';
import { KeptLists } from '../kept-lists.js';
import { likingsOf, readLikingScale, type LikingScale } from '../likings.js';
import type { State } from '../state.js';
import { ranksOf } from './matrix.js';
import { boundProfile, type Profile } from './profiles.js';
import { readRows } from './state.js';

type Skipped = readonly ArrayLike<number>[];

function likesSomething({ likings }: Profile): boolean {
  for (let entry = 0; entry < likings.length; entry++) if (likings[entry] > 0) return true;
  return false;
}

/** score(j) = Σ liking(i) · link(i, j), over the user's items i. Ties go to the more popular item. */
export class LinkRanker implements Ranker<Profile> {
  private readonly scale: LikingScale;
  private readonly profiles: SparseRows;
  private readonly links: SparseRows;
  /** Each item's mean liking over all users, counting no dislikes. */
  private readonly popularity: Float32Array;
  private readonly popularityRanks: Int32Array;
  private readonly scores: Float32Array;
  private readonly lists: KeptLists;

  constructor(state: State, { users, items }: { users: number; items: number }) {
    this.scale = readLikingScale(state);
    this.links = readRows(state, 'link', items, items);
    const { partners, values } = (this.profiles = readRows(state, 'profile', users, items));
    this.popularity = new Float32Array(items);
    for (let entry = 0; entry < partners.length; entry++)
      this.popularity[partners[entry]] += Math.max(0, values[entry]) / users;
    this.popularityRanks = ranksOf(this.popularity);
    const scores = (this.scores = new Float32Array(items));
    const scoresOf = (user: number | object): Float32Array => {
      this.addScores(user as number | Profile, 1, scores.fill(0));
      return scores;
    };
    this.lists = new KeptLists(items, scoresOf, this.popularityRanks);
  }

  rank(user: number | Profile, count: number, skipped: Skipped, barred?: Uint8Array): ItemList {
    return this.lists.rank(user, count, skipped, barred);
  }

  addScores(user: number | Profile, weight: number, out: Float32Array): void {
    const profile = this.profileOf(user);
    const { starts, partners, values } = this.links;
    for (let entry = 0; entry < profile.items.length; entry++) {
      const source = profile.items[entry];
      const liking = weight * profile.likings[entry];
      for (let link = starts[source], end = starts[source + 1]; link < end; link++)
        out[partners[link]] += liking * values[link];
    }
    // Dislikes only say what to avoid, so the popular items stand in for what is liked.
    if (!likesSomething(profile))
      for (let item = 0; item < out.length; item++) out[item] += weight * this.popularity[item];
  }

  because(user: number | Profile, item: number, count: number): ItemList {
    const { items, likings } = this.profileOf(user);
    const { starts, partners, values } = this.links;
    const best = new BestItems(count);
    for (let entry = 0; entry < items.length; entry++) {
      if (likings[entry] < 0) continue;
      const first = starts[items[entry]];
      const link = partners.subarray(first, starts[items[entry] + 1]).indexOf(item);
      if (link >= 0 && values[first + link] > 0)
        best.offer(items[entry], likings[entry] * values[first + link]);
    }
    return best.list();
  }

  foldIn(history: readonly HistoryEntry[]): Profile | undefined {
    const likings = likingsOf(this.scale, history).sort((a, b) => a.item - b.item);
    const profile = boundProfile(
      likings.map(({ item }) => item),
      likings.map(({ liking, weight }) => Math.fround(liking * weight)),
    );
    return profile.items.length > 0 ? profile : undefined;
  }

  /** The item's own links, and if a filter or a long list needs more, the items two links away. */
  similar(item: number, count: number, skipped: Skipped, barred?: Uint8Array): ItemList {
    const leftOut = new Set([item, ...skipped.flatMap((list) => Array.from(list))]);
    const bestOf = (scores: Map<number, number>, wanted: number): ItemList => {
      const best = new BestItems(wanted, this.popularityRanks);
      for (const [other, score] of scores)
        if (!barred?.[other] && !leftOut.has(other)) best.offer(other, score);
      return best.list();
    };
    const direct = this.linksAboveZero(item);
    const near = bestOf(direct, count);
    if (near.items.length === count) return near;
    const far = bestOf(this.twoLinksAway(direct), count - near.items.length);
    return { items: [...near.items, ...far.items], scores: [...near.scores, ...far.scores] };
  }

  private linksAboveZero(item: number): Map<number, number> {
    const { starts, partners, values } = this.links;
    const links = new Map<number, number>();
    for (let link = starts[item]; link < starts[item + 1]; link++)
      if (values[link] > 0) links.set(partners[link], values[link]);
    return links;
  }

  /** Each scores the chance that a random walk of two links ends there, times the weakest direct link. */
  private twoLinksAway(direct: Map<number, number>): Map<number, number> {
    const { starts, partners, values } = this.links;
    const weights = [...direct.values()];
    const scale = weights.reduce((least, weight) => Math.min(least, weight), Infinity) / sum(weights);
    const totals = this.scores.fill(0);
    for (const [middle, weight] of direct) {
      const [start, end] = [starts[middle], starts[middle + 1]];
      let onward = 0;
      for (let link = start; link < end; link++) onward += Math.max(0, values[link]);
      for (let link = start; link < end; link++)
        if (values[link] > 0) totals[partners[link]] += (scale * weight * values[link]) / onward;
    }
    const reached = new Map<number, number>();
    for (let other = 0; other < totals.length; other++)
      if (totals[other] > 0 && !direct.has(other)) reached.set(other, totals[other]);
    return reached;
  }

  private profileOf(user: number | Profile): Profile {
    if (typeof user !== 'number') return user;
    const { starts, partners, values } = this.profiles;
    const [start, end] = [starts[user], starts[user + 1]];
    return { items: partners.subarray(start, end), likings: values.subarray(start, end) };
  }
}
