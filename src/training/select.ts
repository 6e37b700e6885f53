import type { Candidate } from '../features/candidates.js';
import { columnsOf } from '../features/encoders/index.js';
import { association, type Outcomes } from './association.js';

/** Few enough that chance adds little to a weak column's score. */
const BINS = 10;

/** The features of the `top` columns that each explain most of the target alone. A time's parts stay together. */
export function selectColumns(
  candidates: readonly Candidate[],
  outcomes: Outcomes,
  top: number,
): Candidate[] {
  const scores = new Map<string, number>();
  for (const { source, column } of candidates.filter(({ partner }) => partner === undefined))
    scores.set(source, Math.max(scores.get(source) ?? 0, association(column, outcomes, BINS)));
  const best = new Set(
    [...scores]
      .sort(([, a], [, b]) => b - a)
      .slice(0, top)
      .map(([source]) => source),
  );
  return candidates.filter((candidate) => columnsOf(candidate).every((name) => best.has(name)));
}
