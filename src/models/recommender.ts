import { ensureIntact } from '../algorithms/state.js';
import type { Rater } from '../algorithms/contract.js';
import { ModelyardError } from '../base/errors.js';
import { RowReader } from '../features/row-reader.js';
import { isMissing, type Value } from '../features/values.js';
import { scoringArena, type Lease } from '../kernels/arena.js';
import { quote } from '../base/text.js';
import type { Explanation } from './explanation.js';
import { IdIndex } from './id-index.js';
import { refuseInterval } from './interval.js';
import { ItemLists } from './item-lists.js';
import type { RecommenderData } from './model-data.js';
import type { Model, Predictor } from './model.js';
import { Rankings } from './rankings.js';
import { refuseThreshold } from './tabular.js';

/** The Shapley values of two players: each gets the mean of what it adds first and what it adds second. */
function explainRating(rate: Rater, user: number, item: number, names: string[]): Explanation {
  const [base, score] = [rate(-1, -1), rate(user, item)];
  const [userAlone, itemAlone] = [rate(user, -1), rate(-1, item)];
  const contributions = {
    [names[0]]: (userAlone - base + (score - itemAlone)) / 2,
    [names[1]]: (itemAlone - base + (score - userAlone)) / 2,
  };
  return { score, scoreKind: 'value', base, contributions };
}

function unratable(id: Value, column: string, row: number): ModelyardError {
  const fault = isMissing(id) ? 'the id is missing' : `${quote(id)} did not occur in training`;
  const message = `Row ${row}, column ${quote(column)}: ${fault}, and the model rates only the ids that it knows.`;
  return new ModelyardError('INVALID_VALUE', message, { row, column });
}

function assemble(data: RecommenderData, memory: Lease): Model {
  const size = { users: data.users.ids.length, items: data.items.ids.length };
  const rankings = new Rankings({ ...data, ...size }, memory, scoringArena().kernels);
  const users = new IdIndex(data.users);
  const items = new IdIndex(data.items);
  ensureIntact(
    data.attributes.every(({ values }) => values.length === size.items + (data.coldItems?.length ?? 0)),
    'the attributes do not match the items',
  );
  const lists = new ItemLists(data, rankings, users, items);

  // An instance may use the table's own column names, or `user` and `item`.
  const names = [data.users.name, data.items.name];
  const aliases = names.some((name) => /^(user|item)$/i.test(name)) ? [] : ['user', 'item'];
  const reader = new RowReader(
    [...names, ...aliases].map((name) => ({ name, type: 'string', verbatim: data.ratesKnownIdsOnly })),
  );
  const values: Value[] = ['', '', NaN, NaN];
  const ratingPredictor =
    (rate: Rater, explain?: boolean): Predictor =>
    (instance, row, notices) => {
      reader.read(instance, row, values, notices);
      const [user, item] = [users, items].map((index, side) => {
        const id = isMissing(values[side]) ? values[side + 2] : values[side];
        const found = isMissing(id) ? -1 : index.find(id, names[side]);
        if (found < 0 && data.ratesKnownIdsOnly) throw unratable(id, names[side], row);
        const code = isMissing(id) ? 'MISSING_VALUE' : side === 0 ? 'UNKNOWN_USER' : 'UNKNOWN_ITEM';
        if (found < 0) notices.add(code, names[side], row, id);
        return found;
      });
      const value = rate(user, item);
      return explain ? { value, ...explainRating(rate, user, item, names) } : { value };
    };

  const { rate } = rankings.ranker;
  return {
    task: 'recommendation',
    recommend: (request) => lists.recommend(request),
    similar: (request) => lists.similar(request),
    findItems: (query) => lists.find(query),
    predictor: rate
      ? ({ threshold, explain, interval }) => {
          if (threshold !== undefined) throw refuseThreshold();
          if (interval !== undefined) throw refuseInterval('recommendation');
          return ratingPredictor(rate, explain);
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
