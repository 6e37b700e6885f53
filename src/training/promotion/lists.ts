import { asCategories } from '../../features/categories.js';
import { valueAt } from '../../features/table.js';
import { IdIndex } from '../../models/id-index.js';
import type { RecommenderData } from '../../models/model-data.js';
import { meanOf } from '../../releases/evidence/measures.js';
import { LIST_LENGTH, ndcgOf } from '../evaluation/ranking.js';
import type { RecommendationPlan } from '../plan/plan.js';
import type { Duel, Scores } from './duel.js';

/** One user's items, as codes of the frame's column. */
interface History {
  liked: number[];
  /** Those of every row but the ones being judged. */
  others: number[];
}

/** The items that a recommender holds as a user's, which an older table may have and this one not. */
function seenItemsOf({ users, items, state }: RecommenderData): (user: string) => string[] {
  const index = new IdIndex(users);
  return (id) => {
    const user = index.find(id, 'user');
    if (user < 0) return [];
    const seen = state.seenItems.subarray(state.seenStarts[user], state.seenStarts[user + 1]);
    return Array.from(seen, (item) => items.ids[item]);
  };
}

/** Each user's NDCG. Both lists leave out all that either model knows the user to have, so both rank the same items. */
export function scoreLists(duel: Duel, plan: RecommendationPlan, relevant = -Infinity): Scores {
  const { frame, offset, rows } = duel;
  const [users, items] = [plan.user, plan.item].map(({ name }) => asCategories(frame.column(name)));
  const rating = plan.rating === undefined ? undefined : frame.column(plan.rating);
  const isJudged = new Uint8Array(frame.rows);
  const histories = new Map<number, History>();
  for (const row of rows.map((row) => row + offset)) {
    isJudged[row] = 1;
    if (rating && rating.type !== 'string' && (valueAt(rating, row) as number) < relevant) continue;
    const history = histories.get(users.codes[row]) ?? { liked: [], others: [] };
    history.liked.push(items.codes[row]);
    histories.set(users.codes[row], history);
  }
  for (let row = 0; row < frame.rows; row++) {
    if (!isJudged[row] && items.codes[row] >= 0)
      histories.get(users.codes[row])?.others.push(items.codes[row]);
  }

  const seenByLive = seenItemsOf(duel.reference.data as RecommenderData);
  const idsOf = (codes: number[]): string[] => codes.map((code) => items.dictionary[code]);
  const ndcgs = { candidate: [] as number[], reference: [] as number[] };
  for (const [code, history] of histories) {
    const user = users.dictionary[code];
    const leftOut = new Set([...idsOf(history.others), ...seenByLive(user)]);
    const liked = new Set(idsOf(history.liked).filter((item) => !leftOut.has(item)));
    if (liked.size === 0) continue;
    const request = { user, n: LIST_LENGTH, exclude: [...leftOut] };
    for (const side of ['candidate', 'reference'] as const) {
      const list = duel[side].model.recommend?.(request).items.map(({ item }) => item) ?? [];
      ndcgs[side].push(ndcgOf(list, liked));
    }
  }
  return {
    candidate: meanOf((user) => ndcgs.candidate[user]),
    reference: meanOf((user) => ndcgs.reference[user]),
    outcomes: ndcgs.candidate.length,
    rows: rows.length,
  };
}
