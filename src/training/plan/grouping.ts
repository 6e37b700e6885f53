import type { TrainSpec } from '../../contract/spec.js';
import { quote } from '../../base/text.js';
import { invalidSpec } from './plan.js';
import type { Schema } from './schema.js';

/** The columns of `split.group`, as the table names them. Whether they can be split shows only in the rows. */
export function planGroup(schema: Schema, { split }: TrainSpec, target: string): string[] {
  const columns = [...new Set([split?.group ?? []].flat().map((name) => schema.find(name, 'split.group')))];
  if (columns.length !== 1) return columns.map(({ name }) => name);
  const [{ name, profile, constant }] = columns;
  const refuse = (fault: string) =>
    invalidSpec(
      'split.group',
      `split.group names ${quote(name)}, which ${fault}. Name a column that tells which rows belong together, such as a customer id.`,
    );
  if (name === target) throw refuse('is the target');
  if (profile?.distinct === 0) throw refuse('has no values');
  if (profile?.distinct === 1 && (profile.nulls === 0 || constant === undefined))
    throw refuse('has only one value');
  return [name];
}

/**
 * A new group never has a known value of the column that names it, so that is no default feature. Columns that only
 * identify a group together, such as age and sex, each say something about a new one too.
 */
export function withoutGroupFeature(spec: TrainSpec, group: readonly string[]): TrainSpec {
  if (spec.features || group.length !== 1) return spec;
  return { ...spec, exclude: [...(spec.exclude ?? []), ...group] };
}
