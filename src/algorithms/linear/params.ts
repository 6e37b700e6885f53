import { Type } from '@sinclair/typebox';

export const regParam = (defaultNote: string, maximum = 1e6) =>
  Type.Optional(
    Type.Number({
      minimum: 0,
      maximum,
      description: `Weight of the penalty on standardised coefficients, against the mean loss. Default: cross-validated on a small or wide table, else ${defaultNote}.`,
    }),
  );

export const elasticNetParam = Type.Number({
  minimum: 0,
  maximum: 1,
  default: 0,
  description: 'The L1 share of the penalty: 0 is ridge, 1 is lasso.',
});

export const sharedLinearParams = (defaultTol: number) => ({
  standardizeIndicators: Type.Boolean({
    default: false,
    description:
      "Standardise categories' 0/1 columns for the penalty too, as MLlib does. Left off, rare categories shrink more.",
  }),
  maxIter: Type.Integer({
    minimum: 1,
    maximum: 100_000,
    default: 500,
    description: 'The most quasi-Newton steps.',
  }),
  tol: Type.Number({
    minimum: 0,
    maximum: 1,
    default: defaultTol,
    description:
      'Stop when three steps together lower the objective by less than this share of it, or the gradient promises far less.',
  }),
});
