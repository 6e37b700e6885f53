import { Type } from '@sinclair/typebox';
import { Choice } from '../../contract/common.js';

export const DEEPEST = 30;

export const maxDepth = (defaultNote: string) =>
  Type.Optional(
    Type.Integer({
      minimum: 0,
      maximum: DEEPEST,
      description: `The most splits from the root to a leaf. Default: ${defaultNote}.`,
    }),
  );

export const minInstancesPerNode = (defaultNote: string) =>
  Type.Optional(
    Type.Integer({
      minimum: 1,
      maximum: 1e9,
      description: `The fewest rows in a leaf, reckoned from their weight. Default: ${defaultNote}.`,
    }),
  );

export const maxBins = Type.Integer({
  minimum: 2,
  maximum: 255,
  default: 255,
  description: 'The most bins of a numeric feature.',
});

export const subsamplingRate = Type.Number({
  exclusiveMinimum: 0,
  maximum: 1,
  default: 1,
  description: 'The share of rows drawn for each tree.',
});

export const SUBSETS = ['auto', 'all', 'sqrt', 'log2', 'onethird'] as const;

export const featureSubsetStrategy = (defaultNote: string) =>
  Type.Optional(
    Choice(SUBSETS, {
      description: `How many features each node draws; \`auto\` is \`sqrt\` for classes, else \`onethird\`. Default: ${defaultNote}.`,
    }),
  );

export function featuresPerNode(
  strategy: (typeof SUBSETS)[number],
  features: number,
  classes: number,
): number {
  const counts = {
    all: features,
    sqrt: Math.sqrt(features),
    log2: Math.log2(features),
    onethird: features / 3,
  };
  return Math.max(1, Math.ceil(counts[strategy === 'auto' ? (classes > 0 ? 'sqrt' : 'onethird') : strategy]));
}

/** Those of a tree that predicts the targets' means: a single one, or one of a forest. */
export const meanTreeParams = (chosenBy: string) => ({
  maxDepth: maxDepth(String(DEEPEST)),
  minSplitRows: Type.Optional(
    Type.Integer({
      minimum: 2,
      maximum: 1e9,
      description: `The fewest rows in a node that is split. Default: 2 if \`maxDepth\` is given, else chosen ${chosenBy}.`,
    }),
  ),
  minInfoGain: Type.Number({
    minimum: 0,
    maximum: 1e18,
    default: 0,
    description: 'The least fall in impurity that a split must give.',
  }),
  impurity: Type.Optional(
    Choice(['gini', 'entropy', 'variance'], {
      description: 'Default: `gini` for classes. Regression always uses `variance`.',
    }),
  ),
  maxBins,
});
