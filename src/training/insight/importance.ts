import { defineStep, onePerShard, type ShardRunner } from '../../algorithms/shards.js';
import { indices, sum } from '../../numeric/arrays.js';
import type { Importance } from '../../contract/models.js';
import { encodeRows, type BoundFeature } from '../../numeric/encoding.js';
import { outputsOf } from '../../features/encoders/index.js';
import type { TabularData } from '../../models/model-data.js';
import { loadScoring } from '../../models/scoring.js';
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

const shuffleStep = defineStep(
  'evaluate/importance',
  ({ model, features, outcomes, weights, groups, shards, seed }: ShuffleInput, { index }) => {
    const { rows, targets, classes } = outcomes;
    const { width, score } = loadScoring(model);
    const stride = features.length;
    const matrix = new Float64Array(rows.length * stride);
    features.forEach((bound, feature) => encodeRows(bound, rows, matrix.subarray(feature), stride));
    const donors = indices(rows.length);
    new Random(seed, RANDOM_STREAM).shuffle(donors);
    const [row, scores] = [new Float64Array(stride), new Float64Array(width)];

    return groups
      .filter((_, group) => group % shards === index)
      .map((shuffled) => {
        let error = 0;
        for (let position = 0; position < rows.length; position++) {
          for (let feature = 0; feature < stride; feature++)
            row[feature] = matrix[position * stride + feature];
          for (const feature of shuffled) row[feature] = matrix[donors[position] * stride + feature];
          score(row, scores);
          const weight = weights?.[position] ?? 1;
          for (let output = 0; output < width; output++)
            error +=
              weight *
              (scores[output] - (classes > 0 ? Number(output === targets[position]) : targets[position])) **
                2;
        }
        return error;
      });
  },
);

/** Each column's share of the rise in squared error when its values are shuffled among the rows. */
export async function permutationImportance(
  input: Omit<ShuffleInput, 'groups' | 'shards'>,
  runner: ShardRunner,
): Promise<Importance> {
  const sources = outputsOf(input.model.pipeline.features).map((output) => output.columns);
  const columns = [...new Set(sources.flat())];
  const groups = [
    [],
    ...columns.map((column) => [...sources.keys()].filter((feature) => sources[feature].includes(column))),
  ];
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
