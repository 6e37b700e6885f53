import type { DatasetRef } from '../../contract/datasets.js';
import type { Split } from '../../contract/spec.js';
import type { Input } from '../../features/pipeline.js';
import { refOf, requireColumn } from '../../base/names.js';
import { quote } from '../../base/text.js';
import { invalidSpec, type FindTable, type Plan, type SplitPlan } from './plan.js';
import type { Schema } from './schema.js';

export const DEFAULT_TEST_SHARE = 0.2;

export function planSplit(
  { test, by, dataset }: Split,
  schema: Schema,
  findTable: FindTable,
): { split: SplitPlan; resolved: Split; datasets: DatasetRef[]; columns: string[] } {
  if (dataset !== undefined) {
    if (test !== undefined || by !== undefined) {
      throw invalidSpec('split', 'split.dataset is the whole test, so leave out split.test and split.by.');
    }
    const { dataset: found, table } = findTable(dataset);
    return {
      split: { kind: 'dataset', table },
      resolved: { dataset: refOf(found) },
      datasets: [found],
      columns: [],
    };
  }
  const share = test ?? DEFAULT_TEST_SHARE;
  if (by === undefined || share === 0) {
    return {
      split: share === 0 ? { kind: 'none' } : { kind: 'hash', share },
      resolved: { test: share },
      datasets: [],
      columns: [],
    };
  }
  const { name, type } = schema.find(by, 'split.by');
  if (type !== 'number' && type !== 'timestamp') {
    throw invalidSpec('split.by', `split.by needs a number, date or time, and ${quote(name)} is a ${type}.`);
  }
  return {
    split: { kind: 'latest', share, by: name },
    resolved: { test: share, by: name },
    datasets: [],
    columns: [name],
  };
}

/** `promote: if-better` judges by test rows, so it needs some. */
export function checkPromotion({ spec, kind, split }: Plan): void {
  if (spec.promote !== 'if-better' || split.kind !== 'none') return;
  const [fault, remedy] =
    kind === 'clustering' ? ['a clustering has none', 'Use'] : ['split.test is 0', 'Raise it, or use'];
  throw invalidSpec(
    'promote',
    `promote: if-better compares versions on test rows, and ${fault}. ${remedy} promote: always or never.`,
  );
}

export function checkTestColumns(split: SplitPlan, inputs: readonly Input[]): void {
  if (split.kind !== 'dataset') return;
  for (const { name } of inputs) requireColumn(split.table.columns, name, 'For split.dataset, the spec');
}
