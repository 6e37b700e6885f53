import { writeObjective } from '../../../algorithms/als/objective.js';
import type { State } from '../../../algorithms/state.js';
import { asCount, asFiniteNumbers, asNumber } from '../cells.js';
import { ensure } from '../faults.js';
import type { SavedFolder, Stage } from '../saved.js';

export interface AlsModel {
  /** Ascending, as the factors are. */
  userIds: number[];
  itemIds: number[];
  /** Without the seen items. */
  state: State;
}

/** What Spark leaves out of a saved ALSModel. Its defaults stand in for what the caller does not know. */
export interface AlsFit {
  implicitPrefs?: boolean;
  regParam?: number;
  alpha?: number;
  nonnegative?: boolean;
  meanRating?: number;
  /** Stands in for a missing rating in a history. */
  liking?: number;
}

async function readSide(folder: SavedFolder, rank: number) {
  const rows = (await folder.table()).map((row) => ({
    id: asNumber(row.get('id'), 'an id'),
    factors: asFiniteNumbers(row.get('features'), 'a row of factors'),
  }));
  rows.sort((a, b) => a.id - b.id);
  ensure(
    rows.length > 0 &&
      rows.every(({ id, factors }, at) => factors.length === rank && id !== rows[at - 1]?.id),
    'its factors are missing, uneven or repeated',
  );
  const all = new Float32Array(rows.length * rank);
  const mean = new Float64Array(rank);
  rows.forEach(({ factors }, at) => {
    all.set(factors, at * rank);
    factors.forEach((value, factor) => (mean[factor] += value / rows.length));
  });
  return { ids: rows.map(({ id }) => id), factors: all, mean };
}

export async function readAls({ folder, metadata }: Stage, fit: AlsFit = {}): Promise<AlsModel> {
  const rank = asCount(metadata.rank, 'the rank');
  const users = await readSide(folder.at('userFactors'), rank);
  const items = await readSide(folder.at('itemFactors'), rank);
  const {
    implicitPrefs = false,
    regParam = 0.1,
    alpha = 1,
    nonnegative = [users, items].every(({ factors }) => factors.every((value) => value >= 0)),
    // The mean score over all pairs.
    meanRating = users.mean.reduce((total, value, factor) => total + value * items.mean[factor], 0),
    liking = implicitPrefs ? 1 : meanRating + (Math.abs(meanRating) || 1) / 4,
  } = fit;
  return {
    userIds: users.ids,
    itemIds: items.ids,
    state: {
      shape: Int32Array.of(rank, Number(!implicitPrefs)),
      means: Float64Array.of(0, meanRating),
      ...writeObjective({ regParam, alpha, nonnegative, biases: false, liking }),
      userFactors: users.factors,
      itemFactors: items.factors,
      userBiases: new Float32Array(users.ids.length),
      itemBiases: new Float32Array(items.ids.length),
    },
  };
}
