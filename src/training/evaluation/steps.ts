import { scoreInBlocks, withScoringMemory } from '../../algorithms/blocks.js';
import { cutShards, defineStep, type ShardRunner } from '../../algorithms/shards.js';
import { sharedArray } from '../../numeric/arrays.js';
import type { BoundFeature } from '../../numeric/encoding.js';
import { scoringArena } from '../../kernels/arena.js';
import type { TabularData } from '../../models/model-data.js';
import { Rankings, type RankingData } from '../../models/rankings.js';
import { loadBlockScoring, scoreWidth } from '../../models/scoring.js';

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
  ({ model, features, rows, out }: ScoringInput & { out: Float64Array }, { start, end }) => {
    const own = out.subarray(start * scoreWidth(model), end * scoreWidth(model));
    scoreInBlocks((memory) => loadBlockScoring(model, memory), features, rows.subarray(start, end), own);
  },
);

/** What serving would compute for each row, `width` numbers a row. */
export async function scoreRows(runner: ShardRunner, input: ScoringInput): Promise<Float64Array> {
  const out = sharedArray(Float64Array, input.rows.length * scoreWidth(input.model));
  // No score depends on the cuts.
  const shards = cutShards(input.rows.length, LEAST_ROWS, runner.lanes);
  await runner.map(scoreStep, { ...input, out }, shards);
  return out;
}

/** Loads a recommender into this thread's scoring arena for the length of `work`. */
export function withRankings<T>(model: RankingData, work: (rankings: Rankings) => T): T {
  return withScoringMemory((memory) => work(new Rankings(model, memory, scoringArena().kernels)));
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
