import { columnFinder } from '../../base/names.js';
import type { Remedy } from '../../base/warnings.js';
import type { Split, TrainSpec } from '../../contract/spec.js';

// Callers merge a remedy shallowly or deeply, into the spec that they submitted or the one that the version recorded.
// So every list and object in it is whole, and it never needs a field to be removed.

/** `exclude` wins over `features`, so this also works on a recorded spec, which lists its features. */
export function excluding(spec: TrainSpec, columns: readonly string[]): Remedy {
  const exclude = [...new Set([...(spec.exclude ?? []), ...columns])];
  // A constraint on a column that is no feature would be refused.
  const find = columnFinder(columns);
  const lifted = Object.keys(spec.monotone ?? {}).filter((name) => find(name) >= 0);
  if (lifted.length === 0) return { exclude };
  return {
    exclude,
    monotone: { ...spec.monotone, ...Object.fromEntries(lifted.map((name) => [name, 'none'])) },
  };
}

/** Undefined if the test is another dataset, which no other field of `split` can be combined with. */
export function splitting(spec: TrainSpec, change: Split): Remedy | undefined {
  if (spec.split?.dataset !== undefined) return undefined;
  // A recorded spec says `refit: false` where that was only the default, and would then not learn from the latest rows.
  const refit = change.by !== undefined && spec.refit === false && { refit: true };
  return { split: { ...spec.split, ...change }, ...refit };
}

/** Replaces a feature with a derived one, in which `value` is missing. `columnNames` are the names already taken. */
export function blanking(
  spec: TrainSpec,
  column: string,
  value: number,
  columnNames: readonly string[],
): Remedy {
  const findTaken = columnFinder(columnNames);
  let name = `${column}_cleaned`;
  for (let suffix = 2; findTaken(name) >= 0; suffix++) name = `${column}_cleaned${suffix}`;
  const cell = `col("${column.replace(/["\\]/g, '\\$&')}")`;
  const findColumn = columnFinder([column]);
  const direction = Object.entries(spec.monotone ?? {}).find(([key]) => findColumn(key) >= 0)?.[1];
  const excluded = excluding(spec, [column]);
  return {
    ...excluded,
    // A result that is not finite is a missing value.
    derive: { ...spec.derive, [name]: `${cell} == ${value} ? 0/0 : ${cell}` },
    ...(spec.features && { features: [...spec.features, name] }),
    ...(direction && { monotone: { ...(excluded.monotone as object), [name]: direction } }),
  };
}
