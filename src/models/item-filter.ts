import { LRUCache } from 'lru-cache';
import type { ItemFilter } from '../contract/serving.js';
import { ModelyardError } from '../base/errors.js';
import { parseNumber } from '../features/values.js';
import { columnFinder } from '../base/names.js';
import { quote, suggest } from '../base/text.js';
import { parseTime } from '../base/time.js';
import type { RecommenderData } from './model-data.js';

const [CACHED_MASKS, CACHED_BYTES] = [32, 16 * 2 ** 20];

type Condition = ItemFilter[string];
interface Range {
  min?: string | number;
  max?: string | number;
}

const fold = (value: unknown): string =>
  (typeof value === 'string' ? value : value === null || value === undefined ? '' : JSON.stringify(value))
    .trim()
    .normalize()
    .toLowerCase();

/** The elements of a list, or the parts of a text between `|`, `,` or `;`. A missing value has none. */
export function partsOf(value: unknown): string[] {
  if (Array.isArray(value)) return value.flatMap(partsOf);
  const parts = typeof value === 'string' ? fold(value).split(/[|,;]/) : [fold(value)];
  return parts.map((part) => part.trim()).filter((part) => part !== '');
}

/** What a value answers to: the whole, and each of its parts. A missing one answers to ''. */
function termsOf(value: unknown): string[] {
  if (Array.isArray(value)) return value.length > 0 ? value.flatMap(termsOf) : [''];
  const whole = fold(value);
  return [whole, ...partsOf(value).filter((part) => part !== whole)];
}

/** Ways to put terms in order. Each gives undefined for a term that is not of its kind. */
type Order = (term: string) => number | string | undefined;
const asText: Order = (term) => term || undefined;
const asTime: Order = (term) => {
  const time = parseTime(term.toUpperCase());
  return Number.isFinite(time) ? time : undefined;
};

/** One attribute's items, by term. */
class AttributeIndex {
  private readonly itemsOf = new Map<string, number[]>();
  private readonly holdsNumbers: boolean;

  constructor(values: readonly unknown[]) {
    values.forEach((value, item) => {
      for (const term of termsOf(value)) {
        const items = this.itemsOf.get(term);
        if (items) items.push(item);
        else this.itemsOf.set(term, [item]);
      }
    });
    this.holdsNumbers = values.some((value) => typeof value === 'number');
  }

  /** Lists of items, which may overlap. */
  matching(condition: Condition, field: string): number[][] {
    if (typeof condition === 'object' && condition !== null && !Array.isArray(condition))
      return this.within(condition, field);
    const terms = [condition]
      .flat()
      .map(fold)
      .map((term) => (this.holdsNumbers ? String(parseNumber(term) ?? term) : term));
    return Array.from(new Set(terms), (term) => this.itemsOf.get(term) ?? []);
  }

  private within({ min, max }: Range, field: string): number[][] {
    const bounds = [min, max].filter((bound) => bound !== undefined).map(fold);
    if (bounds.length === 0) return [...this.itemsOf.values()];
    const terms = [...this.itemsOf.keys()].filter((term) => term !== '');
    const reads = (list: string[]) => (order: Order) => list.every((term) => order(term) !== undefined);
    // A column of numbers or times sets the order. In any other, the bounds do.
    const typed = [parseNumber, asTime];
    const order = (terms.length > 0 && typed.find(reads(terms))) || (typed.find(reads(bounds)) ?? asText);
    const refusal = (fault: string) => new ModelyardError('INVALID_REQUEST', `${field} ${fault}`, { field });
    if (!reads(bounds)(order))
      throw refusal(
        `has a bound that cannot be compared with its values. Send one like ${quote(terms[0] ?? 1)}.`,
      );
    const [low, high] = [min, max].map((bound) => (bound === undefined ? undefined : order(fold(bound))));
    if (low !== undefined && high !== undefined && low > high) throw refusal('has min above max. Swap them.');
    return terms
      .filter((term) => {
        const value = order(term);
        return value !== undefined && value >= (low ?? value) && value <= (high ?? value);
      })
      .map((term) => this.itemsOf.get(term) ?? []);
  }
}

/** Turns filters into masks over the items, and remembers the latest. */
export class ItemFilters {
  private readonly names: string[];
  private readonly find: (name: string) => number;
  private readonly indexes: (AttributeIndex | undefined)[] = [];
  private readonly masks = new LRUCache<string, Uint8Array>({
    max: CACHED_MASKS,
    maxSize: CACHED_BYTES,
    sizeCalculation: (mask, key) => mask.length + 2 * key.length,
  });

  constructor(
    private readonly attributes: RecommenderData['attributes'],
    private readonly items: number,
  ) {
    this.names = attributes.map(({ name }) => name);
    this.find = columnFinder(this.names);
  }

  /** 1 for each item that fails a condition; undefined if there is no condition. */
  barredBy(filter: ItemFilter | undefined): Uint8Array | undefined {
    if (!filter || Object.keys(filter).length === 0) return undefined;
    const key = JSON.stringify(filter);
    const cached = this.masks.get(key);
    if (cached) return cached;
    const [barred, fails] = [new Uint8Array(this.items), new Uint8Array(this.items)];
    for (const [name, condition] of Object.entries(filter)) {
      fails.fill(1);
      for (const items of this.indexOf(name).matching(condition, `filter.${name}`))
        for (const item of items) fails[item] = 0;
      for (let item = 0; item < barred.length; item++) barred[item] |= fails[item];
    }
    this.masks.set(key, barred);
    return barred;
  }

  private indexOf(name: string): AttributeIndex {
    const attribute = this.find(name);
    if (attribute >= 0)
      return (this.indexes[attribute] ??= new AttributeIndex(this.attributes[attribute].values));
    const advice = suggest(name, this.names) || 'Train with `items` to give them attributes.';
    const message = `filter names the attribute ${quote(name)}, which the items do not have. ${advice}`;
    throw new ModelyardError('UNKNOWN_COLUMN', message, { field: 'filter', column: name });
  }
}
