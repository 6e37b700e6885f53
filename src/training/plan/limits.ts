import type { TrainSpec } from '../../contract/spec.js';
import { parseDerived } from '../../features/derive.js';
import type { ExpressionLimits } from '../../base/expression-limits.js';
import { plural } from '../../base/text.js';
import { invalidSpec } from './plan.js';

export interface SpecLimits extends ExpressionLimits {
  maxGridSize: number;
  maxDerivedColumns: number;
}

/** Call it before planning, whose own work these bound. A job that has been accepted is not held to them again. */
export function checkSpecLimits({ search, derive = {} }: TrainSpec, limits: SpecLimits): void {
  const size = Object.values(search?.grid ?? {}).reduce((count, values) => count * values.length, 1);
  if (size > limits.maxGridSize) {
    throw invalidSpec(
      'search.grid',
      `search.grid has ${plural(size, 'combination')}, over the limit of ${limits.maxGridSize}. List fewer values, search in two jobs, or raise --max-grid-size.`,
    );
  }
  const derived = Object.entries(derive);
  if (derived.length > limits.maxDerivedColumns) {
    throw invalidSpec(
      'derive',
      `derive has ${plural(derived.length, 'column')}, over the limit of ${limits.maxDerivedColumns}. Derive a dataset with SQL, or raise --max-derived-columns.`,
    );
  }
  for (const [name, expression] of derived) parseDerived({ name, expression }, limits);
}
