import type { TSchema } from '@sinclair/typebox';
import type { Task } from '../contract/common.js';
import type { AlgorithmInfo } from '../contract/jobs.js';
import { checker } from '../contract/validation.js';
import { ModelyardError } from '../base/errors.js';
import { quote, suggest } from '../base/text.js';
import { als } from './als/index.js';
import type { Algorithm } from './contract.js';
import { bisectingKMeans } from './bisecting-kmeans/index.js';
import { decisionTree } from './decision-tree/index.js';
import { gradientBoosting } from './gradient-boosting/index.js';
import { mlp } from './mlp/index.js';
import { randomForest } from './random-forest/index.js';
import { kmeans } from './kmeans/index.js';
import { linearRegression } from './linear-regression/index.js';
import { linearSvm } from './linear-svm/index.js';
import { logisticRegression } from './logistic-regression/index.js';

/** A line here gives an algorithm its routes, parameters, reference page and common checks. */
export const ALGORITHMS: readonly Algorithm[] = [
  linearSvm,
  logisticRegression,
  linearRegression,
  decisionTree,
  randomForest,
  gradientBoosting,
  mlp,
  als,
  kmeans,
  bisectingKMeans,
];

export type Params = Record<string, unknown>;

export function findAlgorithm(name: string): Algorithm {
  const algorithm = ALGORITHMS.find((candidate) => candidate.name === name);
  if (algorithm) return algorithm;
  const advice = suggest(
    name,
    ALGORITHMS.map((candidate) => candidate.name),
  );
  throw new ModelyardError('INVALID_SPEC', `Unknown algorithm ${quote(name)}. ${advice}`, {
    field: 'algorithm',
  });
}

export function algorithmOfKind<Kind extends Algorithm['kind']>(name: string, kind: Kind) {
  const algorithm = findAlgorithm(name);
  if (algorithm.kind !== kind)
    throw new ModelyardError('INVALID_SPEC', `${name} is not a ${kind} algorithm.`);
  return algorithm as Extract<Algorithm, { kind: Kind }>;
}

export function tasksOf(algorithm: Algorithm): readonly Task[] {
  return algorithm.kind === 'supervised' ? algorithm.tasks : [algorithm.kind];
}

/** The given parameters over the declared defaults, checked against their ranges. */
export function resolveParams({ params }: Algorithm, given: Params = {}): Params {
  const declared = Object.entries(params.properties).filter(([, schema]) => schema.default !== undefined);
  const defaults = Object.fromEntries(declared.map(([name, schema]) => [name, schema.default as unknown]));
  return checker(params, { code: 'INVALID_SPEC', root: 'params' })({ ...defaults, ...given });
}

function describeParam([name, schema]: [string, TSchema]): AlgorithmInfo['params'][number] {
  type Declared = Omit<AlgorithmInfo['params'][number], 'name'> & { enum?: string[] };
  const {
    type,
    description,
    minimum,
    maximum,
    enum: choices,
    default: fallback,
  } = schema as unknown as Declared;
  return { name, type, description, default: fallback ?? null, minimum, maximum, choices };
}

export function describeAlgorithms(): AlgorithmInfo[] {
  return ALGORITHMS.map((algorithm) => ({
    name: algorithm.name,
    description: algorithm.description,
    tasks: [...tasksOf(algorithm)],
    params: Object.entries(algorithm.params.properties).map(describeParam),
  }));
}
