import { mean, roundUp } from '../../numeric/arrays.js';
import { Random } from '../../numeric/random.js';
import type { RecommenderAlgorithm } from '../contract.js';
import { feedbackObjection, fitLikingScale, writeLikingScale } from '../likings.js';
import { loadAls } from './model.js';
import { TYPICAL_EXTRA_CONFIDENCE, typicalLiking, writeObjective } from './objective.js';
import { alsParams } from './params.js';
import { meanSize, preferencesOf } from './preferences.js';
import { buildSide, cutByWork, randomiseFactors, type Side } from './side.js';
import { allocateScratch, computeGram, solveStep, type Settings } from './solve.js';

/** With nearly as many factors as items, a model repeats each user's history and finds nothing beside it. */
const defaultRank = (items: number): number => Math.max(2, Math.min(32, Math.ceil(items / 6)));

function unpadded({ factors, count }: Side, { rank, width }: Settings): Float32Array {
  const packed = new Float32Array(count * rank);
  for (let row = 0; row < count; row++)
    packed.set(factors.subarray(row * width, row * width + rank), row * rank);
  return packed;
}

export const als: RecommenderAlgorithm<typeof alsParams> = {
  kind: 'recommendation',
  name: 'als',
  description:
    "Matrix factorisation by alternating least squares, with MLlib's implicit and explicit objectives.",
  params: alsParams,

  objection({ implicitPrefs, biases, feedback }, rated) {
    if (!implicitPrefs && !rated) return 'params.implicitPrefs is false, so the spec needs a rating column.';
    if (implicitPrefs && biases)
      return 'params.biases is for ratings. Set params.implicitPrefs to false, or leave it out.';
    if (!implicitPrefs && feedback && feedback !== 'raw')
      return 'params.feedback is for implicit preferences. Set params.implicitPrefs to true, or leave it out.';
    return feedbackObjection({ feedback }, rated);
  },

  predictsRatings: ({ implicitPrefs }) => !implicitPrefs,

  remedy: ({ implicitPrefs }) =>
    implicitPrefs
      ? 'Try a lower rank or a higher regParam, or gather more rows for each user.'
      : 'For lists, use implicitPrefs: true; explicit ratings favour items with one high rating.',

  sumsRepeats: ({ implicitPrefs, feedback }) => implicitPrefs && feedback !== 'ratings',

  async fit(data, given, context) {
    const preferences = given.implicitPrefs
      ? preferencesOf(data, fitLikingScale(data, given.feedback))
      : undefined;
    const { byUser, byItem } = preferences ?? data;
    const { rank = defaultRank(byItem.starts.length - 1), implicitPrefs, nonnegative, maxIter } = given;
    const { memory } = context;
    const meanRating = mean(byUser.values);
    // Explicit errors grow with the square of the rating scale, and the penalty only with the scale.
    const scale = implicitPrefs
      ? 1
      : Math.sqrt(mean(byUser.values.map((rating) => (rating - meanRating) ** 2))) || 1;
    const params = {
      ...given,
      regParam: given.regParam ?? Math.min(1e6, 0.1 * scale),
      ...(preferences && { feedback: preferences.scale.feedback }),
      rank,
      alpha: given.alpha ?? TYPICAL_EXTRA_CONFIDENCE / (meanSize(data.byUser.values) || 1),
      biases: given.biases ?? (!implicitPrefs && !nonnegative),
    };
    const width = roundUp(rank + Number(params.biases), 4);
    const settings: Settings = { ...params, width, mean: params.biases ? meanRating : 0 };

    const users = buildSide(byUser, width, memory);
    const items = buildSide(byItem, width, memory);
    randomiseFactors(
      users,
      rank,
      (implicitPrefs || params.biases ? 0.1 : 1) * Math.sqrt(scale),
      nonnegative,
      new Random(context.seed),
    );
    if (params.biases) for (let user = 0; user < users.count; user++) users.factors[user * width + rank] = 1;
    const longestRow = Math.max(users.longestRow, items.longestRow);
    const scratch = Array.from({ length: context.lanes }, () => allocateScratch(width, longestRow, memory));
    const gram = memory.allocate(Float32Array, width * width);

    const halves = [
      { solved: items, fixed: users, shards: cutByWork(items, width / 2) },
      { solved: users, fixed: items, shards: cutByWork(users, width / 2) },
    ];
    for (let round = 1; round <= maxIter; round++) {
      for (const { solved, fixed, shards } of halves) {
        if (implicitPrefs) await computeGram(fixed, gram, scratch, context);
        await context.map(solveStep, { solved, fixed, gram, settings, scratch }, shards);
      }
      context.report(round / maxIter);
    }

    const liking = preferences?.typical ?? typicalLiking(byUser.values, meanRating);
    const state = {
      shape: Int32Array.of(rank, Number(!implicitPrefs)),
      means: Float64Array.of(settings.mean, meanRating),
      ...writeObjective({ ...params, liking }),
      ...(preferences && writeLikingScale(preferences.scale)),
      userFactors: unpadded(users, settings),
      itemFactors: unpadded(items, settings),
      userBiases: users.biases.slice(),
      itemBiases: items.biases.slice(),
    };
    return { state, params, converged: true };
  },

  load: loadAls,
};
