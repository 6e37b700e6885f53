import type { TSchema } from '@sinclair/typebox';
import type { Task } from '../contract/common.js';
import type { AlgorithmInfo } from '../contract/jobs.js';
import { checker } from '../contract/validation.js';
import { ModelyardError } from '../base/errors.js';
import { quote, suggest } from '../base/text.js';
import { als } from './als/index.js';
import type { Algorithm, LoadableAlgorithm } from './contract.js';
import { bisectingKMeans } from './bisecting-kmeans/index.js';
import { blend } from './blend/index.js';
import { decisionTree } from './decision-tree/index.js';
import { ease } from './ease/index.js';
import { itemKnn } from './item-knn/index.js';
import { ensemble } from './ensemble/index.js';
import { gradientBoosting } from './gradient-boosting/index.js';
import { hotSpots } from './hot-spots/index.js';
import { mlp } from './mlp/index.js';
import { randomForest } from './random-forest/index.js';
import { kmeans } from './kmeans/index.js';
import { linearRegression } from './linear-regression/index.js';
import { linearSvm } from './linear-svm/index.js';
import { logisticRegression } from './logistic-regression/index.js';

/** A line here lets an artifact name the algorithm. */
export const LOADABLE_ALGORITHMS: readonly LoadableAlgorithm[] = [
  linearSvm,
  logisticRegression,
  linearRegression,
  decisionTree,
  randomForest,
  gradientBoosting,
  mlp,
  als,
  ease,
  itemKnn,
  kmeans,
  bisectingKMeans,
  hotSpots,
  ensemble,
  blend,
];

const isTrainable = (algorithm: LoadableAlgorithm): algorithm is Algorithm => 'fit' in algorithm;

/** Those that can also be trained. Each gets its routes, parameters, reference page and common checks from this. */
export const ALGORITHMS: readonly Algorithm[] = LOADABLE_ALGORITHMS.filter(isTrainable);

export type Params = Record<string, unknown>;

function findLoadable(name: string): LoadableAlgorithm {
  const algorithm = LOADABLE_ALGORITHMS.find((candidate) => candidate.name === name);
  if (algorithm) return algorithm;
  const advice = suggest(
    name,
    ALGORITHMS.map((candidate) => candidate.name),
  );
  throw new ModelyardError('INVALID_SPEC', `Unknown algorithm ${quote(name)}. ${advice}`, {
    field: 'algorithm',
  });
}

/** An algorithm that can be trained. */
export function findAlgorithm(name: string): Algorithm {
  const algorithm = findLoadable(name);
  if (isTrainable(algorithm)) return algorithm;
  const message = `${name} cannot be trained by that name. Choose auto or another algorithm.`;
  throw new ModelyardError('INVALID_SPEC', message, { field: 'algorithm' });
}

function ofKind<Found extends LoadableAlgorithm, Kind extends Algorithm['kind']>(
  algorithm: Found,
  kind: Kind,
) {
  if (algorithm.kind !== kind)
    throw new ModelyardError('INVALID_SPEC', `${algorithm.name} is not a ${kind} algorithm.`);
  return algorithm as Extract<Found, { kind: Kind }>;
}

export function algorithmOfKind<Kind extends Algorithm['kind']>(name: string, kind: Kind) {
  return ofKind(findLoadable(name), kind);
}

export function trainableOfKind<Kind extends Algorithm['kind']>(name: string, kind: Kind) {
  return ofKind(findAlgorithm(name), kind);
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
