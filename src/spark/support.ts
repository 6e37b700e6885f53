import type { ColumnProfile } from '../contract/datasets.js';
import type { TrainSpec } from '../contract/spec.js';
import { quote } from '../base/text.js';
import { invalidSpec, type Plan } from '../training/plan/plan.js';
import { AUTO } from '../training/plan/search.js';
import { estimatorOf, findEstimator } from './estimators.js';

function refuse(field: string, reason: string, remedy = 'Leave it out'): never {
  throw invalidSpec(field, `Spark cannot honour ${field}: ${reason}. ${remedy}, or use engine "local".`);
}

function checkParams({ algorithm, params = {}, search }: TrainSpec): void {
  for (const [name, { reason, only }] of Object.entries(findEstimator(algorithm)?.lacks ?? {})) {
    if (params[name] !== undefined && params[name] !== only) refuse(`params.${name}`, reason);
    if (search?.grid?.[name]?.some((value) => value !== only)) refuse(`search.grid.${name}`, reason);
  }
}

/** Refuses, by name, what Spark cannot honour in a spec as the user gave it. */
export function checkSparkSupport(given: TrainSpec, isExternal: boolean): void {
  const { algorithm, balance, promote, split } = given;
  if (algorithm === AUTO) refuse('algorithm', 'auto compares the local algorithms', 'Name an algorithm');
  checkParams(given);
  if (balance === 'smote') refuse('balance', 'MLlib has no smote', 'Choose oversample');
  if (algorithm === 'mlp' && balance === 'weights')
    refuse('balance', "MLlib's network takes no weights", 'Choose oversample');
  if (algorithm === 'mlp' && given.task === 'regression')
    refuse('task', "MLlib's network only classifies", 'Choose another algorithm');
  if (!isExternal) return;
  if (split?.dataset !== undefined)
    throw invalidSpec(
      'split.dataset',
      'A source is split by split.test or split.by. Leave out split.dataset.',
    );
  if (promote === 'if-better') {
    throw invalidSpec(
      'promote',
      "promote: if-better scores the live version on the test rows, and a source's rows never reach this server. Use promote: always or never.",
    );
  }
}

/** Refuses what shows only once the task is inferred. `columns` are the profiles of the plan's dataset. */
export function checkSparkPlan(plan: Plan, columns: readonly ColumnProfile[]): void {
  if (plan.kind !== 'classification' && plan.kind !== 'regression') return;
  const { algorithm, buckets } = plan.spec;
  if (plan.kind === 'regression') {
    if (algorithm === 'mlp') refuse('task', "MLlib's network only classifies", 'Choose another algorithm');
    return;
  }
  const classes = buckets
    ? buckets.splits.length + 1
    : columns.find(({ name }) => name === plan.target)?.distinct;
  if (!estimatorOf(algorithm).isBinary || classes === undefined || classes <= 2) return;
  refuse(
    buckets ? 'buckets' : 'target',
    `MLlib's ${algorithm} is for two classes, and ${quote(plan.target)} has ${classes}`,
    'Choose logistic-regression or random-forest',
  );
}
