import type { ModelVersion } from '../../contract/models.js';
import type { TrainSpec } from '../../contract/spec.js';
import { checkFields } from './index.js';
import type { FindTable, Plan } from './plan.js';
import { Schema, type SchemaColumn } from './schema.js';
import { classFieldOf, mostClasses } from './target.js';

// What is inferred from a table can flip when rows are added, and a model's callers rely on it staying the same.

/** A target of another name with more numbers than this is a quantity, whatever the live version predicts. */
const MOST_CLASSES_OF_NEW_TARGET = 20;

function canBeQuantity({ type, treatAs }: SchemaColumn, spec: TrainSpec): boolean {
  return type === 'number' && treatAs !== 'categorical' && !spec.buckets && !classFieldOf(spec);
}

function canBeClasses({ name, profile, treatAs }: SchemaColumn, live: ModelVersion, rows: number): boolean {
  const isSame = name === live.spec.target;
  if (treatAs === 'numeric' || (isSame && live.spec.buckets)) return false;
  return profile ? profile.distinct <= (isSame ? mostClasses(rows) : MOST_CLASSES_OF_NEW_TARGET) : isSame;
}

/** The spec with the live version's task, unless it names one, or its algorithm, fields or target rule that task out. */
export function inheritTask(spec: TrainSpec, live: ModelVersion, findTable: FindTable): TrainSpec {
  const { task } = live;
  if (spec.task || spec.target === undefined) return spec;
  if (task !== 'classification' && task !== 'regression') return spec;
  const { algorithm } = checkFields(spec);
  if (algorithm && !(algorithm.kind === 'supervised' && algorithm.tasks.includes(task))) return spec;
  const { dataset, table } = findTable(spec.dataset);
  const target = new Schema(dataset, spec).find(spec.target, 'target');
  const fits = task === 'regression' ? canBeQuantity(target, spec) : canBeClasses(target, live, table.rows);
  return fits ? { ...spec, task } : spec;
}

/** Only the rows can tell whether the class still exists, so the engine has the last word. */
export function inheritPositive(plan: Plan, { positive }: ModelVersion): Plan {
  return plan.kind === 'classification' ? { ...plan, livePositive: positive } : plan;
}
