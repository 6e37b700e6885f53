import type { Ids } from '../../models/model-data.js';
import { quote } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import type { Converted } from '../record.js';
import { ensure } from './faults.js';
import { codeNames } from './features.js';
import type { ColumnTracker } from './tracks.js';
import { inputsOf } from './inputs.js';
import { readAls } from './models/als.js';
import type { Stage } from './saved.js';
import { columnParam } from './stages.js';

const ASSUMED: Warning = {
  code: 'IMPORT_ASSUMPTION',
  message:
    'Spark does not save how an ALSModel was fitted. Scores are its own, but a history is folded in as explicit ratings, with regParam 0.1.',
};

/** Spark's ids are integers, so others reach it through an indexer, whose labels are then the ids. */
function idsOf(column: string, numbers: number[], tracker: ColumnTracker): Ids {
  const track = tracker.scalar(column);
  const name = track.source;
  const steps = track.steps.filter(({ op }) => op !== 'float');
  if (steps.length === 0) return { name, type: 'number', ids: numbers.map(String) };
  ensure(
    steps.length === 1 && steps[0].op === 'index',
    `the ids in ${quote(column)} come from a stage other than one StringIndexer`,
  );
  const [{ type }] = inputsOf([track], tracker);
  const labels = codeNames(steps[0]) ?? [];
  ensure(
    numbers.every((index) => index in labels),
    `an id in ${quote(column)} has no label`,
  );
  // "7.0" is the user 7, but a long id would lose digits as a number.
  const plain = (label: string): string =>
    type === 'number' && Math.abs(Number(label)) <= Number.MAX_SAFE_INTEGER ? String(Number(label)) : label;
  return { name, type, ids: numbers.map((index) => plain(labels[index])) };
}

export async function convertRecommender(model: Stage, tracker: ColumnTracker): Promise<Converted> {
  const { userIds, itemIds, state } = await readAls(model);
  const users = idsOf(columnParam(model, 'userCol'), userIds, tracker);
  const items = idsOf(columnParam(model, 'itemCol'), itemIds, tracker);
  const nothingSeen = { seenStarts: new Int32Array(userIds.length + 1), seenItems: new Int32Array(0) };
  return {
    data: {
      task: 'recommendation',
      algorithm: 'als',
      users,
      items,
      attributes: [],
      ratesKnownIdsOnly: true,
      state: { ...state, ...nothingSeen },
    },
    inputs: [users, items].map(({ name, ids }) => ({ name, type: 'string', example: ids[0] })),
    // The name of the rating column is not saved either.
    columns: { user: users.name, item: items.name, rating: 'rating' },
    warnings: [ASSUMED],
  };
}
