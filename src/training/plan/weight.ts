import type { ColumnProfile } from '../../contract/datasets.js';
import type { TrainSpec } from '../../contract/spec.js';
import { ModelyardError } from '../../base/errors.js';
import { columnFinder } from '../../base/names.js';
import { plural, quote } from '../../base/text.js';
import type { FindTable } from './plan.js';
import type { Schema, SchemaColumn } from './schema.js';

export function invalidWeight(column: string, fault: string): ModelyardError {
  return new ModelyardError('INVALID_SPEC', `The weight ${quote(column)} ${fault}`, {
    field: 'weight',
    column,
  });
}

/** What can be wrong with the values. `where` says which rows or which table. */
export const WEIGHT_FAULTS = {
  missing: (where: string) =>
    `is missing in ${where}. Give every row a weight, or set one for such rows with impute.values.`,
  negative: (value: number, where: string) => `is ${value} in ${where}. A weight must be 0 or more.`,
  zero: (where: string) => `is 0 in every row of ${where}. Some rows need a weight above 0.`,
};

function checkProfile({ name, constant }: SchemaColumn, profile: ColumnProfile, dataset: string): void {
  const { nulls, min, max } = profile;
  if (nulls > 0 && constant === undefined)
    throw invalidWeight(name, WEIGHT_FAULTS.missing(`${plural(nulls, 'row')} of ${dataset}`));
  if (typeof min === 'number' && min < 0)
    throw invalidWeight(name, WEIGHT_FAULTS.negative(min, `a row of ${dataset}`));
  if (max === 0 && nulls === 0) throw invalidWeight(name, WEIGHT_FAULTS.zero(dataset));
}

/** The weight's column. Values that no profile shows, such as derived ones, are checked when the rows are read. */
export function planWeight(
  schema: Schema,
  spec: TrainSpec,
  target: string,
  findTable: FindTable,
): string | undefined {
  if (spec.weight === undefined) return undefined;
  const column = schema.find(spec.weight, 'weight');
  const { name, type, profile } = column;
  if (name === target) throw invalidWeight(name, 'is also the target. Name another column.');
  if (spec.features?.some((feature) => schema.find(feature, 'features') === column))
    throw invalidWeight(name, 'is also in features. Take it out, or derive a copy of it to learn from.');
  if (spec.balance === 'smote')
    throw invalidWeight(
      name,
      'cannot go with balance: smote, whose new rows have none. Use balance: weights.',
    );
  if (profile) checkProfile(column, profile, spec.dataset);
  if (type !== 'number')
    throw invalidWeight(name, `is a ${type} column. Name a numeric one, or derive a number from it.`);

  const test = spec.split?.dataset;
  if (test === undefined || !profile) return name;
  const { columns } = findTable(test).dataset;
  const place = columnFinder(columns.map((other) => other.name))(name);
  if (place < 0)
    throw invalidWeight(
      name,
      `is not in split.dataset, ${test}. The test rows need weights too: add the column.`,
    );
  checkProfile(column, columns[place], test);
  return name;
}
