import { allocateColumns, withScoringMemory } from '../../algorithms/blocks.js';
import { defineStep, onePerShard, type ShardRunner } from '../../algorithms/shards.js';
import { sum } from '../../numeric/arrays.js';
import type { Importance } from '../../contract/models.js';
import { encodeRows, type BoundFeature } from '../../numeric/encoding.js';
import { outputsOf } from '../../features/encoders/index.js';
import { BLOCK_ROWS } from '../../kernels/scoring.js';
import type { TabularData } from '../../models/model-data.js';
import { loadBlockScoring, scoreWidth } from '../../models/scoring.js';
import { Random } from '../../numeric/random.js';
import type { Outcomes } from '../association.js';

const RANDOM_STREAM = 105;

/** Each column is scored on every sampled row, so a wide table gets fewer of them, and so does an ensemble. */
export const importanceRows = (columns: number, isEnsemble = false): number =>
  Math.max(300, Math.min(4000, Math.floor((isEnsemble ? 15_000 : 40_000) / columns)));

interface ShuffleInput {
  model: TabularData;
  features: BoundFeature[];
  outcomes: Outcomes;
  /** One for each of the outcomes' rows. */
  weights?: Float64Array;
  /** The features of each column. An empty group measures the model as it is. */
  groups: number[][];
  shards: number;
  seed: number;
}

/** Σ weight · (score − outcome)², over the block of the outcomes' rows that begins at `start`. */
function squaredError(
  { outcomes, weights }: ShuffleInput,
  scores: Float64Array,
  width: number,
  start: number,
): number {
  const { rows, targets, classes } = outcomes;
  const end = Math.min(rows.length, start + BLOCK_ROWS);
  let error = 0;
  for (let position = start, cell = 0; position < end; position++) {
    const [weight, target] = [weights?.[position] ?? 1, targets[position]];
    for (let output = 0; output < width; output++) {
      const miss = scores[cell++] - (classes > 0 ? Number(output === target) : target);
      error += weight * miss * miss;
    }
  }
  return error;
}

/** Each block is scored once. A group then costs only the trees or terms that read it. */
const shuffleStep = defineStep('evaluate/importance', (input: ShuffleInput, { index }) =>
  withScoringMemory((memory) => {
    const { model, features, outcomes, shards, seed } = input;
    const [scorer, width] = [loadBlockScoring(model, memory), scoreWidth(model)];
    const donors = outcomes.rows.slice();
    new Random(seed, RANDOM_STREAM).shuffle(donors);
    const groups = input.groups.filter((_, group) => group % shards === index);
    const errors = groups.map(() => 0);
    const [intact, donated] = [allocateColumns(features.length), allocateColumns(features.length)];
    const scores = new Float64Array(BLOCK_ROWS * width);
    for (let start = 0; start < donors.length; start += BLOCK_ROWS) {
      const [rows, ownDonors] = [outcomes.rows, donors].map((all) => all.subarray(start, start + BLOCK_ROWS));
      features.forEach((bound, feature) => encodeRows(bound, rows, intact[feature]));
      scorer.score(intact, rows.length, scores);
      groups.forEach((shuffled, group) => {
        const columns = intact.slice();
        for (const feature of shuffled)
          encodeRows(features[feature], ownDonors, (columns[feature] = donated[feature]));
        scorer.rescore(shuffled, columns, scores);
        errors[group] += squaredError(input, scores, width, start);
      });
    }
    return errors;
  }),
);

/** Each column's share of the rise in squared error when its values are shuffled among the rows. */
export async function permutationImportance(
  input: Omit<ShuffleInput, 'groups' | 'shards'>,
  runner: ShardRunner,
): Promise<Importance> {
  const sources = outputsOf(input.model.pipeline.features).map((output) => output.columns);
  const featuresOf = new Map<string, number[]>(sources.flat().map((column) => [column, []]));
  sources.forEach((own, feature) => new Set(own).forEach((column) => featuresOf.get(column)?.push(feature)));
  const columns = [...featuresOf.keys()];
  const groups = [[], ...featuresOf.values()];
  const isSmall =
    input.outcomes.rows.length < 3000 &&
    Object.values(input.model.state).every(({ length }) => length < 20_000);
  // Each shard loads the model. No group's error depends on which shard has it.
  const shards = isSmall ? 1 : Math.min(runner.lanes, groups.length);
  const parts = await runner.map(shuffleStep, { ...input, groups, shards }, onePerShard(shards));
  const [intact, ...errors] = groups.map((_, group) => parts[group % shards][Math.floor(group / shards)]);
  const rises = errors.map((error) => Math.max(0, error - intact));
  return columns
    .map((column, index) => ({ column, importance: rises[index] / sum(rises) || 0 }))
    .sort((a, b) => b.importance - a.importance);
}
