import type { SupervisedAlgorithm } from '../../algorithms/contract.js';
import type { TrainSpec } from '../../contract/spec.js';
import { ModelyardError } from '../../base/errors.js';
import { foldSpelling } from '../../base/spelling.js';
import { quote } from '../../base/text.js';
import { invalidSpec, type PlannedColumn, type SupervisedPlan } from './plan.js';
import type { Schema, SchemaColumn } from './schema.js';

/** `none` lets a remedy lift a constraint, which merging could not remove. */
export const constraintsOf = ({ monotone = {} }: TrainSpec) =>
  Object.entries(monotone).filter(([, way]) => way !== 'none');

export const hasMonotone = (spec: TrainSpec): boolean => constraintsOf(spec).length > 0;

export function monotoneOfManyClasses(target: string): ModelyardError {
  return invalidSpec(
    'monotone',
    `monotone is for a regression or two classes, and ${quote(target)} has more than two. Leave it out, or derive a target with two.`,
  );
}

/** As far as the plan can tell. Labels that differ only in spelling may turn out to be one class. */
function hasManyClasses({ profile }: SchemaColumn, { buckets }: TrainSpec): boolean {
  if (buckets) return buckets.splits.length > 1;
  const labels = profile?.top.map(({ value }) => foldSpelling(String(value)));
  return new Set(labels).size > 2;
}

function faultOf(
  column: SchemaColumn,
  schema: Schema,
  features: readonly PlannedColumn[],
): string | undefined {
  const { name, type, treatAs } = column;
  if (treatAs && treatAs !== 'numeric' && treatAs !== 'skewed')
    return `is ${treatAs} by treatAs, and only a number has a direction. Take it out of one of the two.`;
  if (type === 'string')
    return 'holds categories or text, and only a number has a direction. Derive a number from it.';
  if (type === 'timestamp' && !treatAs)
    return 'is a time, whose hours and months repeat. Make it numeric with treatAs.';
  if (!features.some((feature) => feature.name === name))
    return 'is not a feature. Take it out of monotone, or make it one with features or exclude.';
  const reader = features.find((other) => other.name !== name && schema.behind([other.name]).has(name));
  return (
    reader &&
    `is also read by the derived feature ${quote(reader.name)}, which could move the prediction the other way. Leave one of them out.`
  );
}

interface Constrained {
  /** Undefined for `auto`, which then tries only the algorithms that honour it. */
  algorithm?: SupervisedAlgorithm;
  task: SupervisedPlan['kind'];
  target: SchemaColumn;
  features: readonly PlannedColumn[];
}

/** Refuses a constraint that could not be kept. */
export function checkMonotone(
  schema: Schema,
  spec: TrainSpec,
  { algorithm, task, target, features }: Constrained,
): void {
  if (!hasMonotone(spec)) return;
  if (algorithm && !algorithm.honoursMonotone)
    throw invalidSpec(
      'monotone',
      `${algorithm.name} cannot honour monotone. Use auto, a tree algorithm or a linear one.`,
    );
  if (task === 'classification' && hasManyClasses(target, spec)) throw monotoneOfManyClasses(target.name);
  for (const [name] of constraintsOf(spec)) {
    const column = schema.find(name, 'monotone');
    const fault = faultOf(column, schema, features);
    if (fault)
      throw new ModelyardError('INVALID_SPEC', `In monotone, ${quote(column.name)} ${fault}`, {
        field: 'monotone',
        column: column.name,
      });
  }
}
