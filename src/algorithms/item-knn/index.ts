import { Type } from '@sinclair/typebox';
import { Strict } from '../../contract/common.js';
import type { RecommenderAlgorithm } from '../contract.js';
import { buildMatrix, meanSquareWeight } from '../item-links/matrix.js';
import { LinkRanker } from '../item-links/model.js';
import { affordableLinks, findNeighbours } from '../item-links/neighbours.js';
import { buildProfiles } from '../item-links/profiles.js';
import { writeLinks } from '../item-links/state.js';
import { feedbackObjection, feedbackParam, fitLikingScale } from '../likings.js';

const knnParams = Strict({
  neighbors: Type.Optional(
    Type.Integer({
      minimum: 1,
      maximum: 2000,
      description: 'How many similar items each item keeps. Default: 50, or fewer beyond 200,000 items.',
    }),
  ),
  shrinkage: Type.Number({
    minimum: 0,
    maximum: 1e6,
    default: 20,
    description:
      'Added to the denominator of the cosine, so that a similarity that rests on few users is lower.',
  }),
  asymmetry: Type.Number({
    minimum: 0,
    maximum: 1,
    default: 0.5,
    description:
      'At 0.5 the similarity is the cosine. Higher values favour popular items, and lower ones rare items.',
  }),
  userDamping: Type.Number({
    minimum: 0,
    maximum: 1,
    default: 0.5,
    description:
      'A user counts in proportion to their number of items to the power of minus this. At 0 all count alike.',
  }),
  feedback: feedbackParam,
});

/** sim(i, j) = xᵢ·xⱼ / (‖xᵢ‖^2a · ‖xⱼ‖^2(1−a) + shrinkage), for the asymmetry a, with users weighted in both. */
export const itemKnn: RecommenderAlgorithm<typeof knnParams> = {
  kind: 'recommendation',
  name: 'item-knn',
  description:
    "Item-based nearest neighbours: recommends the items most similar to a user's own, by shrunk cosine.",
  params: knnParams,
  objection: feedbackObjection,
  predictsRatings: () => false,
  remedy: () => 'Try a higher shrinkage or asymmetry, or gather more rows for each user.',
  sumsRepeats: ({ feedback }) => feedback !== 'ratings',

  async fit(data, given, context) {
    const { memory } = context;
    const items = data.byItem.starts.length - 1;
    const scale = fitLikingScale(data, given.feedback);
    const { neighbors = affordableLinks(50, items), asymmetry, userDamping } = given;
    const profiles = buildProfiles(data.byUser, scale);
    const matrix = buildMatrix(profiles, items, memory);
    const { starts, partners, values } = matrix.byUser;

    const users = memory.allocate(Float32Array, starts.length - 1);
    const squares = new Float64Array(items);
    const meanLength = partners.length / users.length;
    for (let user = 0; user < users.length; user++) {
      users[user] = (meanLength / Math.max(1, starts[user + 1] - starts[user])) ** userDamping;
      for (let entry = starts[user]; entry < starts[user + 1]; entry++)
        squares[partners[entry]] += users[user] * values[entry] ** 2;
    }
    const [sources, targets] = [asymmetry, 1 - asymmetry].map((power) => {
      const norms = memory.allocate(Float64Array, items);
      norms.set(squares.map((square) => square ** power));
      return norms;
    });
    context.report(0.2);

    const similarity = {
      users,
      sources,
      targets,
      shrinkage: given.shrinkage * meanSquareWeight(data.byUser),
    };
    const all = { start: 0, end: items };
    const links = await findNeighbours({ matrix, similarity, count: neighbors, from: all, to: all }, context);
    return {
      state: writeLinks(scale, profiles, links, matrix.items),
      params: { ...given, neighbors, feedback: scale.feedback },
      converged: true,
    };
  },

  load: (state, size) => new LinkRanker(state, size),
};
