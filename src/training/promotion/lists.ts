import { asCategories } from '../../features/categories.js';
import { valueAt } from '../../features/table.js';
import type { RecommenderData } from '../../models/model-data.js';
import { repeatsItems } from '../../models/rankings.js';
import { meanOf } from '../../releases/evidence/measures.js';
import { LIST_LENGTH, ndcgOf } from '../evaluation/ranking.js';
import type { RecommendationPlan } from '../plan/plan.js';
import type { Duel, Side } from './duel.js';
import type { Scores } from './scores.js';
import { recallLists, seenItemsOf } from './tested-lists.js';

interface History {
  /** The user's rows that are judged. */
  judged: number[];
  /** The user's other rows. */
  others: number[];
}

/** One list stands for the live version. For a user with rows that it has never seen, that is the list that it serves. */
function historiesOf({ rows, recalled }: Duel, userOf: ArrayLike<number>): Map<number, History> {
  const withNewRows = new Set(
    Array.from(
      rows.filter((row) => !recalled.has(row)),
      (row) => userOf[row],
    ),
  );
  const judged = new Set(rows.filter((row) => !recalled.has(row) || !withNewRows.has(userOf[row])));
  const histories = new Map<number, History>();
  for (const row of judged) histories.set(userOf[row], { judged: [], others: [] });
  for (let row = 0; row < userOf.length; row++)
    histories.get(userOf[row])?.[judged.has(row) ? 'judged' : 'others'].push(row);
  return histories;
}

/**
 * Each user's NDCG. Both lists leave out all that either model knows the user to have, so both rank the same items.
 * But if either version repeats items, and the new spec does not forbid that, each list is judged as it is served.
 */
export function scoreLists(duel: Duel, plan: RecommendationPlan, relevant = -Infinity): Scores {
  const { frame, recalled } = duel;
  const [users, items] = [plan.user, plan.item].map(({ name }) => asCategories(frame.column(name)));
  const rating = plan.rating === undefined ? undefined : frame.column(plan.rating);
  const isLiked = (row: number) => !rating || (valueAt(rating, row) as number) >= relevant;
  const idsOf = (rows: number[]): string[] => rows.flatMap((row) => items.dictionary[items.codes[row]] ?? []);
  const live = duel.reference.data as RecommenderData;
  const seenByLive = seenItemsOf(live);
  const liveRepeats = repeatsItems(live.state);
  const countsRepeats =
    plan.spec.repeat !== false && (liveRepeats || repeatsItems(duel.candidate.data.state));
  const keptLists = recallLists(duel.tested?.tested?.lists ?? '', live);

  const ndcgs = { candidate: [] as number[], reference: [] as number[] };
  const outcomes: number[] = [];
  let rows = 0;
  for (const [code, { judged, others }] of historiesOf(duel, users.codes)) {
    const user = users.dictionary[code];
    const isRecalled = recalled.has(judged[0]);
    const onlyRefitted = new Set(isRecalled ? idsOf(judged) : []);
    // A version without repeats kept only the test rows of items that were new to their users.
    const isAsServed = countsRepeats && (liveRepeats || !isRecalled);
    const leftOut = new Set(
      isAsServed ? [] : [...idsOf(others), ...seenByLive(user).filter((item) => !onlyRefitted.has(item))],
    );
    const liked = new Set(idsOf(judged.filter(isLiked)).filter((item) => !leftOut.has(item)));
    rows += judged.length;
    if (liked.size === 0) continue;
    const listOf = ({ model }: Side, n: number): string[] =>
      model.recommend?.({ user, n, exclude: [...leftOut] }).items.map(({ item }) => item) ?? [];
    const reference = isRecalled
      ? (keptLists.get(user) ?? []).filter((item) => !leftOut.has(item)).slice(0, LIST_LENGTH)
      : listOf(duel.reference, LIST_LENGTH);
    // Where a kept list has run short, the other is cut to its length.
    const candidate = listOf(duel.candidate, LIST_LENGTH).slice(
      0,
      isRecalled ? reference.length : LIST_LENGTH,
    );
    ndcgs.candidate.push(ndcgOf(candidate, liked));
    ndcgs.reference.push(ndcgOf(reference, liked));
    outcomes.push(judged[0]);
  }
  return {
    candidate: meanOf((user) => ndcgs.candidate[user]),
    reference: meanOf((user) => ndcgs.reference[user]),
    outcomes: Int32Array.from(outcomes),
    rows,
  };
}
