// EASE (Steck, "Embarrassingly Shallow Autoencoders for Sparse Data", 2019) predicts each item from all the others
// by ridge regression: it minimises ‖X − X·B‖² + λ‖B‖² with a zero diagonal in B. With P = (XᵀX + λ·I)⁻¹, the
// solution is Bᵢⱼ = −Pᵢⱼ / Pⱼⱼ. That takes cubic time, so it is solved for the commonest items, and `tail.ts` links
// the others.
import { Type } from '@sinclair/typebox';
import { Strict } from '../../contract/common.js';
import type { RecommenderAlgorithm } from '../contract.js';
import { buildMatrix, meanSquareWeight } from '../item-links/matrix.js';
import { LinkRanker } from '../item-links/model.js';
import { buildProfiles } from '../item-links/profiles.js';
import { writeLinks } from '../item-links/state.js';
import { feedbackObjection, feedbackParam, fitLikingScale } from '../likings.js';
import { solveWeights } from './weights.js';

const easeParams = Strict({
  regParam: Type.Optional(
    Type.Number({
      minimum: 0.1,
      maximum: 1e6,
      description:
        'Weight λ of the L2 penalty. Higher values favour popular items. Default: 150 for 100,000 pairs of a user and an item, and in proportion to the fourth root of their number.',
    }),
  ),
  maxItems: Type.Optional(
    Type.Integer({
      minimum: 2,
      maximum: 20_000,
      description:
        'How many of the commonest items are solved exactly. Time grows with its cube. The other items are linked to their nearest neighbours. Default: 2,000, or 5,000 from a million pairs.',
    }),
  ),
  neighbors: Type.Integer({
    minimum: 1,
    maximum: 2000,
    default: 200,
    description:
      'How many weights each exactly solved item keeps. More rank a little better, and more slowly.',
  }),
  feedback: feedbackParam,
});

/** Float32 cannot hold a ridge that is a smaller share of the largest cell of XᵀX. */
const LEAST_RIDGE_SHARE = 1e-5;

export const defaultPenalty = (pairs: number): number => Math.round(150 * (pairs / 1e5) ** 0.25);

export const ease: RecommenderAlgorithm<typeof easeParams> = {
  kind: 'recommendation',
  name: 'ease',
  description:
    "EASE: a linear model that predicts each item from a user's other items, solved in closed form.",
  params: easeParams,
  objection: feedbackObjection,
  predictsRatings: () => false,
  remedy: () => 'Try a higher regParam, or gather more rows for each user.',
  sumsRepeats: ({ feedback }) => feedback !== 'ratings',

  async fit(data, given, context) {
    const [items, pairs] = [data.byItem.starts.length - 1, data.byUser.partners.length];
    const scale = fitLikingScale(data, given.feedback);
    const { regParam = defaultPenalty(pairs), maxItems = pairs < 1e6 ? 2000 : 5000 } = given;
    const profiles = buildProfiles(data.byUser, scale);
    const matrix = buildMatrix(profiles, items, context.memory);
    const ridge = Math.max(regParam * meanSquareWeight(data.byUser), LEAST_RIDGE_SHARE * matrix.squares[0]);
    const size = Math.min(items, maxItems);

    const links = await solveWeights(matrix, { size, ridge, count: given.neighbors }, context);
    return {
      state: writeLinks(scale, profiles, links, matrix.items),
      params: { ...given, regParam, maxItems, feedback: scale.feedback },
      converged: true,
    };
  },

  load: (state, size) => new LinkRanker(state, size),
};
