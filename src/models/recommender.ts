import { ensureIntact } from '../algorithms/state.js';
import type { Row } from '../contract/common.js';
import type { RecommendRequest } from '../contract/serving.js';
import { RowReader } from '../features/row-reader.js';
import { isMissing, type Value } from '../features/values.js';
import { scoringArena, type Lease } from '../kernels/arena.js';
import { quote } from '../text.js';
import type { Warning } from '../warnings.js';
import { IdIndex } from './id-index.js';
import type { RecommenderData } from './model-data.js';
import type { Model, Predictor, Recommendation } from './model.js';
import { Rankings } from './rankings.js';
import { refuseThreshold } from './tabular.js';

const DEFAULT_COUNT = 10;

function assemble(data: RecommenderData, memory: Lease): Model {
  const size = { users: data.users.ids.length, items: data.items.ids.length };
  const rankings = new Rankings({ ...data, ...size }, memory, scoringArena().kernels);
  const users = new IdIndex(data.users);
  const items = new IdIndex(data.items);
  ensureIntact(
    data.attributes.every(({ values }) => values.length === size.items),
    'the attributes do not match the items',
  );

  const attributesOf = (item: number): Row =>
    Object.fromEntries(data.attributes.map(({ name, values }) => [name, values[item]]));

  function recommend({
    user: id,
    n = DEFAULT_COUNT,
    exclude = [],
    includeSeen,
  }: RecommendRequest): Recommendation {
    const user = id === undefined ? -1 : users.find(id, 'user');
    const excluded = exclude
      .map((item, index) => items.find(item, `exclude[${index}]`))
      .filter((item) => item >= 0);
    const list =
      user < 0
        ? rankings.popular(n, excluded)
        : rankings.ranker.rank(user, n, includeSeen ? [excluded] : [excluded, rankings.seenBy(user)]);
    const warnings: Warning[] = [];
    if (user < 0 && id !== undefined) {
      const message = `The user ${quote(id)} did not occur in training, so these are the most popular items.`;
      warnings.push({ code: 'UNKNOWN_USER', message, column: data.users.name });
    }
    return {
      source: user < 0 ? 'popular' : 'factors',
      items: list.items.map((item, place) => ({
        item: data.items.ids[item],
        score: list.scores[place],
        attributes: attributesOf(item),
      })),
      warnings,
    };
  }

  // An instance may use the table's own column names, or `user` and `item`.
  const names = [data.users.name, data.items.name];
  const aliases = names.some((name) => /^(user|item)$/i.test(name)) ? [] : ['user', 'item'];
  const reader = new RowReader([...names, ...aliases].map((name) => ({ name, type: 'string' })));
  const values: Value[] = ['', '', NaN, NaN];
  const rate: Predictor = (instance, row, notices) => {
    reader.read(instance, row, values, notices);
    const [user, item] = [users, items].map((index, side) => {
      const id = isMissing(values[side]) ? values[side + 2] : values[side];
      const found = isMissing(id) ? -1 : index.find(id, names[side]);
      const code = isMissing(id) ? 'MISSING_VALUE' : side === 0 ? 'UNKNOWN_USER' : 'UNKNOWN_ITEM';
      if (found < 0) notices.add(code, names[side], row, id);
      return found;
    });
    return { value: rankings.ranker.rate(user, item) };
  };

  return {
    task: 'recommendation',
    recommend,
    predictor: rankings.ranker.predictsRatings
      ? ({ threshold }) => {
          if (threshold !== undefined) throw refuseThreshold();
          return rate;
        }
      : undefined,
    selfTest() {
      const { scores } = rankings.ranker.rank(0, 1, []);
      ensureIntact(Number.isFinite(scores[0]), 'its scores are not finite');
    },
    release: () => memory.release(),
  };
}

export function loadRecommender(data: RecommenderData): Model {
  const memory = scoringArena().lease();
  try {
    return assemble(data, memory);
  } catch (error) {
    memory.release();
    throw error;
  }
}
