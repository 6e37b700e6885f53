import { asCategories } from '../../features/categories.js';
import { encodeArtifact } from '../../models/artifact.js';
import { IdIndex } from '../../models/id-index.js';
import { loadModel } from '../../models/load.js';
import type { RecommenderData } from '../../models/model-data.js';
import { repeatsItems } from '../../models/rankings.js';
import { pack, unpack } from '../../numeric/packed.js';
import { Random } from '../../numeric/random.js';
import { LIST_LENGTH } from '../evaluation/ranking.js';
import type { Frame } from '../load.js';
import type { Trained } from '../tasks/trained.js';

// A refitted recommender keeps its test users' lists from before the refit. Each is stored as the user's number,
// the list's length and the items' numbers, all as the refitted model has them.

const MOST_USERS = 5000;
const MOST_NUMBERS = 200_000;
const USERS_STREAM = 122;

/** The items that a recommender holds as a user's. */
export function seenItemsOf({ users, items, state }: RecommenderData): (user: string) => string[] {
  const index = new IdIndex(users);
  return (id) => {
    const user = index.find(id, 'user');
    if (user < 0) return [];
    const seen = state.seenItems.subarray(state.seenStarts[user], state.seenStarts[user + 1]);
    return Array.from(seen, (item) => items.ids[item]);
  };
}

/** Gives the lists, and the test rows that they can be judged on. */
export function keepLists(beforeRefit: RecommenderData, { model: served, parts }: Trained, frame: Frame) {
  const sides = ['users', 'items'] as const;
  const [users, items] = sides.map((side) => asCategories(frame.column(beforeRefit[side].name)));
  const [userIndex, itemIndex] = sides.map((side) => new IdIndex((served as RecommenderData)[side]));
  const rowsOf = new Map<number, number[]>();
  for (const row of parts.test) {
    if (!rowsOf.has(users.codes[row])) rowsOf.set(users.codes[row], []);
    rowsOf.get(users.codes[row])?.push(row);
  }
  const codes = Int32Array.from(rowsOf.keys());
  new Random(0, USERS_STREAM).shuffle(codes);

  const seenBy = seenItemsOf(beforeRefit);
  const kept: number[][] = [];
  const numbers: number[] = [];
  const model = loadModel(encodeArtifact(beforeRefit));
  try {
    for (const code of codes.subarray(0, MOST_USERS)) {
      if (numbers.length >= MOST_NUMBERS) break;
      const [user, rows] = [users.dictionary[code], rowsOf.get(code) as number[]];
      // A comparison takes out the items that the user has by then, so the list has some to spare.
      const list = model.recommend?.({ user, n: 2 * LIST_LENGTH + rows.length }).items ?? [];
      numbers.push(userIndex.find(user, 'user'), list.length);
      for (const { item } of list) numbers.push(itemIndex.find(item, 'item'));
      const seen = new Set(repeatsItems(beforeRefit.state) ? [] : seenBy(user));
      kept.push(rows.filter((row) => !seen.has(items.dictionary[items.codes[row]])));
    }
  } finally {
    model.release();
  }
  return { rows: Int32Array.from(kept.flat()), lists: pack(Int32Array.from(numbers)) };
}

/** Each kept list, by its user's id. */
export function recallLists(lists: string, { users, items }: RecommenderData): Map<string, string[]> {
  const numbers = unpack(Int32Array, lists);
  const byUser = new Map<string, string[]>();
  for (let start = 0; start < numbers.length; start += 2 + numbers[start + 1]) {
    const list = numbers.subarray(start + 2, start + 2 + numbers[start + 1]);
    byUser.set(
      users.ids[numbers[start]],
      Array.from(list, (item) => items.ids[item]),
    );
  }
  return byUser;
}
