import { indices, keepRows, selectRank } from '../../../numeric/arrays.js';
import { Random } from '../../../numeric/random.js';
import type { Parts } from '../../split.js';
import type { Grouping } from '../../treatments/statistics.js';

const RANDOM_STREAM = 122;
const FOLDS = 3;

/** How a sample is divided into training and test rows. With neither field, it is at random. */
export interface Division {
  /** These stay whole. */
  groups?: Grouping;
  /** The test is the latest `share` of the rows. */
  time?: { values: Float64Array; share: number };
}

/** Rows of equal time stay together, and rows without one train. */
function latestRows({ values, share }: NonNullable<Division['time']>): (position: number) => boolean {
  const known = values.filter((value) => !Number.isNaN(value));
  if (known.length === 0) return () => false;
  const cut = selectRank(known, Math.floor((1 - share) * (known.length - 1)));
  return known.some((value) => value > cut) ? (at) => values[at] > cut : (at) => values[at] >= cut;
}

export function foldsOf(rows: number, { groups, time }: Division, seed: number): Parts[] {
  const all = indices(rows);
  const isLate = time && latestRows(time);
  if (isLate && !groups) return [{ train: keepRows(all, (at) => !isLate(at)), test: keepRows(all, isLate) }];
  const places = indices(groups?.groups ?? rows);
  new Random(seed, RANDOM_STREAM).shuffle(places);
  const foldAt = (at: number): number => places[groups ? groups.groupOf[at] : at] % FOLDS;
  return Array.from({ length: FOLDS }, (_, fold) => ({
    train: keepRows(all, (at) => foldAt(at) !== fold && !isLate?.(at)),
    test: keepRows(all, (at) => foldAt(at) === fold && (isLate?.(at) ?? true)),
  }));
}
