import type { HistoryEntry, ItemList } from '../algorithms/contract.js';
import type { Row } from '../contract/common.js';
import type { ItemsQuery, RecommendRequest, SimilarRequest } from '../contract/serving.js';
import { ModelyardError } from '../base/errors.js';
import { plural, quote, quoteList } from '../base/text.js';
import type { Warning } from '../base/warnings.js';
import { CatalogueRanker, type Profile } from './catalogue-ranker.js';
import { IdIndex } from './id-index.js';
import { ItemFilters } from './item-filter.js';
import type { RecommenderData } from './model-data.js';
import type { Recommendation, SimilarItems } from './model.js';
import type { Rankings } from './rankings.js';

const DEFAULT_COUNT = 10;
/** Explaining an entry reads all of the user's items. */
const MOST_EXPLAINED = 100;

export function checkExplained({
  n = DEFAULT_COUNT,
  explain,
}: Pick<RecommendRequest, 'n' | 'explain'>): void {
  if (!explain || n <= MOST_EXPLAINED) return;
  const message = `n is ${n}, but explain is for lists of at most ${MOST_EXPLAINED} items. Lower n, or leave explain out.`;
  throw new ModelyardError('INVALID_REQUEST', message, { field: 'n' });
}

const fold = (text: string): string => text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();

/** Answers `recommend` and `similar`: turns ids into indices, chooses the source, and turns the list back. */
export class ItemLists {
  /** The items with interactions, and then the cold ones. */
  private readonly ids: string[];
  private readonly items: IdIndex;
  private readonly filters: ItemFilters;
  private readonly catalogue: CatalogueRanker;
  /** Each item's id and attributes as one text, from the first search on. */
  private texts?: string[];

  constructor(
    private readonly data: RecommenderData,
    private readonly rankings: Rankings,
    private readonly users: IdIndex,
    warmItems: IdIndex,
  ) {
    this.ids = data.items.ids.concat(data.coldItems ?? []);
    this.items = data.coldItems ? new IdIndex({ ...data.items, ids: this.ids }) : warmItems;
    this.filters = new ItemFilters(data.attributes, this.ids.length);
    this.catalogue = new CatalogueRanker(data, rankings);
  }

  recommend(request: RecommendRequest): Recommendation {
    const { user: id, n = DEFAULT_COUNT, includeSeen, explain } = request;
    checkExplained(request);
    const { rankings, catalogue } = this;
    const warnings: Warning[] = [];
    const user = id === undefined ? -1 : this.users.find(id, 'user');
    const barred = this.filters.barredBy(request.filter);
    const history = this.readHistory(request, warnings);
    const skipped = [this.excludedBy(request), ...(includeSeen ? [] : rankings.leftOutFor(user, history))];

    const profile = catalogue.profileOf(user, history);
    const source = this.sourceOf(profile);
    if (!profile && !rankings.knowsPopularity) {
      const message =
        'Only a known user or a history gets a list, since this version does not know which items are popular. Import it with a dataset.';
      return {
        source,
        items: [],
        warnings: [...warnings, { code: 'UNKNOWN_USER', message, column: this.data.users.name }],
      };
    }
    if (!profile && id !== undefined) {
      const message = `The user ${quote(id)} did not occur in training, so these are the most popular items.`;
      warnings.push({ code: 'UNKNOWN_USER', message, column: this.data.users.name });
    }
    const list = profile
      ? catalogue.rank(profile, n, { skipped, barred })
      : catalogue.popular(n, { skipped, barred });
    if (barred) warnIfShort(list, n, warnings);
    const items = this.present(list);
    if (explain) {
      list.items.forEach((item, place) => {
        items[place].because = profile ? this.present(catalogue.because(profile, item)) : [];
      });
    }
    return { source, items, warnings };
  }

  similar(request: SimilarRequest): SimilarItems {
    const { item: id, n = DEFAULT_COUNT } = request;
    const item = this.items.find(id, 'item');
    const barred = this.filters.barredBy(request.filter);
    const skipped = [this.excludedBy(request)];
    if (item < 0) {
      const message = `The item ${quote(id)} did not occur in training, so nothing is known to be like it.`;
      return { items: [], warnings: [{ code: 'UNKNOWN_ITEM', message, column: this.data.items.name }] };
    }
    const list = this.catalogue.similar(item, n, { skipped, barred });
    const warnings: Warning[] = [];
    if (barred) warnIfShort(list, n, warnings);
    const items = this.present(list);
    if (item < this.data.items.ids.length) return { items, warnings };
    if (items.length === 0 && !barred) {
      const message = `The item ${quote(id)} has no interactions, and no other item on offer shares an attribute with it.`;
      warnings.push({ code: 'FEWER_ITEMS', message });
    }
    return { source: 'attributes', items, warnings };
  }

  /** The most popular items that have every word, whatever its case and accents. */
  find({ search = '', n = DEFAULT_COUNT }: ItemsQuery): Recommendation['items'] {
    const { attributes } = this.data;
    this.texts ??= this.ids.map((id, item) =>
      fold([id, ...attributes.map(({ values }) => values[item])].join('\n')),
    );
    const words = fold(search).split(/\s+/);
    const barred = Uint8Array.from(this.texts, (text) => Number(!words.every((word) => text.includes(word))));
    return this.present(this.catalogue.popular(n, { skipped: [], barred }));
  }

  private sourceOf(profile: Profile | undefined): Recommendation['source'] {
    if (!profile) return 'popular';
    if (this.data.algorithm !== 'als') return 'personal';
    return typeof profile.user === 'number' ? 'factors' : 'fold-in';
  }

  private excludedBy({ exclude = [] }: Pick<RecommendRequest, 'exclude'>): number[] {
    return exclude.map((id, index) => this.items.find(id, `exclude[${index}]`)).filter((item) => item >= 0);
  }

  private readHistory({ history = [] }: RecommendRequest, warnings: Warning[]): HistoryEntry[] {
    const known: HistoryEntry[] = [];
    const unknown: string[] = [];
    history.forEach(({ item: id, rating }, index) => {
      const item = this.items.find(id, `history[${index}].item`);
      if (item < 0) unknown.push(String(id));
      else known.push({ item, rating });
    });
    if (unknown.length > 0) {
      const ids = [...new Set(unknown)];
      const message = `Left out of the history: ${plural(ids.length, 'item')} that did not occur in training (${quoteList(ids, 3)}).`;
      warnings.push({ code: 'UNKNOWN_ITEM', message, column: this.data.items.name });
    }
    return known;
  }

  private present({ items, scores }: ItemList): Recommendation['items'] {
    const { data } = this;
    const attributesOf = (item: number): Row =>
      Object.fromEntries(data.attributes.map(({ name, values }) => [name, values[item]]));
    return items.map((item, place) => ({
      item: this.ids[item],
      score: scores[place],
      attributes: attributesOf(item),
    }));
  }
}

function warnIfShort({ items }: ItemList, wanted: number, warnings: Warning[]): void {
  if (items.length === wanted) return;
  const message = `The filter leaves ${plural(items.length, 'item')} to offer, of the ${wanted} asked for.`;
  warnings.push({ code: 'FEWER_ITEMS', message });
}
