import { cutShards, defineStep, type ShardRunner } from '../../algorithms/shards.js';
import { sharedArray } from '../../numeric/arrays.js';
import { forEachEncodedRow, type BoundFeature } from '../../numeric/encoding.js';
import { scoringArena } from '../../kernels/arena.js';
import type { TabularData } from '../../models/model-data.js';
import { Rankings, type RankingData } from '../../models/rankings.js';
import { loadScoring } from '../../models/scoring.js';

// Each shard loads the model for itself, so there are few of them.
const MOST_SHARDS = 16;
const LEAST_ROWS = 5000;
const LEAST_USERS = 500;

export interface ScoringInput {
  model: TabularData;
  features: BoundFeature[];
  rows: Int32Array;
}

const scoreStep = defineStep(
  'evaluate/score',
  (input: ScoringInput & { out: Float64Array }, { start, end }) => {
    const { width, score } = loadScoring(input.model);
    const scores = new Float64Array(width);
    forEachEncodedRow(input.features, input.rows.subarray(start, end), (encoded, position) => {
      score(encoded, scores);
      for (let index = 0; index < width; index++)
        input.out[(start + position) * width + index] = scores[index];
    });
  },
);

/** What serving would compute for each row, `width` numbers a row. */
export async function scoreRows(runner: ShardRunner, input: ScoringInput): Promise<Float64Array> {
  const width =
    input.model.task === 'classification'
      ? input.model.labels.length
      : input.model.task === 'clustering'
        ? 2
        : 1;
  const out = sharedArray(Float64Array, input.rows.length * width);
  await runner.map(scoreStep, { ...input, out }, cutShards(input.rows.length, LEAST_ROWS, MOST_SHARDS));
  return out;
}

/** Loads a recommender into this thread's scoring arena for the length of `work`. */
export function withRankings<T>(model: RankingData, work: (rankings: Rankings) => T): T {
  const memory = scoringArena().lease();
  try {
    return work(new Rankings(model, memory, scoringArena().kernels));
  } finally {
    memory.release();
  }
}

interface ListInput {
  model: RankingData;
  users: Int32Array;
  length: number;
}

const listStep = defineStep('evaluate/lists', ({ model, users, length }: ListInput, { start, end }) =>
  withRankings(model, (rankings) =>
    Array.from(users.subarray(start, end), (user) => ({
      personal: rankings.ranker.rank(user, length, rankings.leftOutFor(user)).items,
      popular: rankings.baselineFor(user, length),
    })),
  ),
);

/** Each user's list from the model, and the baseline's. */
export async function listItems(
  runner: ShardRunner,
  input: ListInput,
): Promise<{ personal: number[]; popular: number[] }[]> {
  return (await runner.map(listStep, input, cutShards(input.users.length, LEAST_USERS, MOST_SHARDS))).flat();
}
