import { Type, type Static } from '@sinclair/typebox';
import { Strict } from '../../contract/common.js';
import { feedbackParam } from '../likings.js';

export const alsParams = Strict({
  rank: Type.Optional(
    Type.Integer({
      minimum: 1,
      maximum: 512,
      description: 'Factors for each user and item. Default: 32, or a sixth of the items if that is less.',
    }),
  ),
  regParam: Type.Optional(
    Type.Number({
      minimum: 0,
      maximum: 1e6,
      description:
        "Weight of the L2 penalty, which is multiplied by each user's or item's number of ratings. Default: 0.1; if explicit, times the ratings' standard deviation.",
    }),
  ),
  flatRegParam: Type.Number({
    minimum: 0,
    maximum: 1e6,
    default: 0,
    description: 'A further L2 weight that is the same for all, and so shrinks rare users and items most.',
  }),
  implicitPrefs: Type.Boolean({
    default: true,
    description: 'Learn which items people choose. When false, learn the ratings that they give.',
  }),
  alpha: Type.Optional(
    Type.Number({
      minimum: 0,
      maximum: 1e6,
      description:
        'Implicit only: confidence is 1 + alpha · |r|, where r is the liking, scaled to the mean size of the ratings. Default: 2 / that mean.',
    }),
  ),
  feedback: feedbackParam,
  nonnegative: Type.Boolean({ default: false, description: 'Keep every factor at zero or above.' }),
  biases: Type.Optional(
    Type.Boolean({
      description:
        'Explicit only: learn the mean and an offset for each user and item. Default: unless `nonnegative`.',
    }),
  ),
  maxIter: Type.Integer({
    minimum: 1,
    maximum: 1000,
    default: 15,
    description: 'Rounds of solving items, then users.',
  }),
});

export type AlsParams = Static<typeof alsParams>;
