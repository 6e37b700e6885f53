import type { SupervisedAlgorithm } from '../../algorithms/contract.js';
import type { TrainSpec } from '../../contract/spec.js';
import { ModelyardError } from '../../base/errors.js';
import { parseExpression, type Expression } from '../../features/expression/parse.js';
import { plural, quote, quoteList } from '../../base/text.js';
import { invalidSpec, type SupervisedPlan } from './plan.js';
import type { SchemaColumn } from './schema.js';

export const MAX_CLASSES = 1000;
/** Whole numbers with no more values than this are taken for classes. */
const MOST_NUMBERED_CLASSES = 5;

export const mostClasses = (rows: number): number => Math.min(MAX_CLASSES, Math.max(10, rows / 2));

/** The first field that the spec sets and that only a classification has. */
export const classFieldOf = (spec: TrainSpec): string | undefined =>
  (['positive', 'threshold', 'balance'] as const).find((field) => (spec[field] ?? 'none') !== 'none');

function givesOnlyLiterals(node: Expression): boolean {
  if (node.kind === 'unary') return givesOnlyLiterals(node.operand);
  return node.kind === 'choice'
    ? givesOnlyLiterals(node.then) && givesOnlyLiterals(node.otherwise)
    : node.kind === 'literal';
}

function looksLikeClasses({ type, treatAs, profile, expression }: SchemaColumn): boolean {
  if (treatAs) return treatAs !== 'numeric' && treatAs !== 'skewed';
  if (type !== 'number') return true;
  if (!profile) return givesOnlyLiterals(parseExpression(expression as string));
  const whole = profile.top.every(({ value }) => Number.isInteger(value));
  return profile.distinct <= 2 || (whole && profile.distinct <= MOST_NUMBERED_CLASSES);
}

export function tooManyClasses(target: string, classes: number): ModelyardError {
  const message = `The target ${quote(target)} has ${plural(classes, 'different value')}, too many to be classes. Use a regression algorithm, cut it with buckets, or derive a target such as "x > 15".`;
  return invalidSpec('target', message);
}

export function tooFewClasses(target: string, labels: readonly unknown[]): ModelyardError {
  const found = labels.length === 0 ? 'has no values' : `is always ${quoteList(labels)}`;
  return new ModelyardError(
    'NOT_ENOUGH_DATA',
    `The target ${quote(target)} ${found}. Training needs at least two different values.`,
    {
      column: target,
    },
  );
}

function checkBuckets(
  { splits, values }: NonNullable<TrainSpec['buckets']>,
  { name, type }: SchemaColumn,
  task: string,
): void {
  if (task !== 'classification')
    throw invalidSpec(
      'buckets',
      'buckets makes classes, and this is regression. Use a classifier, or leave it out.',
    );
  if (type !== 'number')
    throw invalidSpec('buckets', `buckets needs a numeric target, and ${quote(name)} is a ${type}.`);
  if (splits.some((split, index) => index > 0 && split <= splits[index - 1]))
    throw invalidSpec('buckets.splits', 'buckets.splits must ascend, with no value twice.');
  if (values && values.length !== splits.length + 1) {
    throw invalidSpec(
      'buckets.values',
      `buckets.values needs ${splits.length + 1} numbers: one below the first split, and one from each split on.`,
    );
  }
}

export function planTask(
  algorithm: Pick<SupervisedAlgorithm, 'name' | 'tasks'>,
  target: SchemaColumn,
  spec: TrainSpec,
  rows: number,
): SupervisedPlan['kind'] {
  const { name, type, profile, constant } = target;
  const inferred = spec.buckets || looksLikeClasses(target) ? 'classification' : 'regression';
  const task = spec.task ?? (algorithm.tasks.includes(inferred) ? inferred : algorithm.tasks[0]);
  if (task === 'clustering' || !algorithm.tasks.includes(task))
    throw invalidSpec('task', `${algorithm.name} does not do ${task}. Choose another algorithm.`);
  if (type === 'timestamp' || (task === 'regression' && type === 'string')) {
    const advice =
      type === 'string' ? 'Use a classifier, or make it numeric with treatAs.' : 'Derive a number from it.';
    throw invalidSpec(
      'target',
      `The target ${quote(name)} is a ${type}, which ${algorithm.name} cannot predict. ${advice}`,
    );
  }
  if (profile && profile.distinct < 2 && constant === undefined)
    throw tooFewClasses(
      name,
      profile.top.map(({ value }) => value),
    );
  if (spec.buckets) checkBuckets(spec.buckets, target, task);
  else if (task === 'regression') {
    const misplaced = classFieldOf(spec);
    if (misplaced)
      throw invalidSpec(
        misplaced,
        `${misplaced} is for classification, and this is regression. Leave it out.`,
      );
  } else if (profile && profile.distinct > mostClasses(rows)) {
    throw tooManyClasses(name, profile.distinct);
  }
  return task;
}
