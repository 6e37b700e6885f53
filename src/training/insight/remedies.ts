import type { Remedy } from '../../base/warnings.js';
import type { Split, TrainSpec } from '../../contract/spec.js';

// Callers merge a remedy shallowly or deeply, into the spec that they submitted or the one that the version recorded.
// So every list and object in it is whole, and it never needs a field to be removed.

/** `exclude` wins over `features`, so this also works on a recorded spec, which lists its features. */
export function excluding(spec: TrainSpec, columns: readonly string[]): Remedy {
  return { exclude: [...new Set([...(spec.exclude ?? []), ...columns])] };
}

/** Undefined if the test is another dataset, which no other field of `split` can be combined with. */
export function splitting(spec: TrainSpec, change: Split): Remedy | undefined {
  if (spec.split?.dataset !== undefined) return undefined;
  // A recorded spec says `refit: false` where that was only the default, and would then not learn from the latest rows.
  const refit = change.by !== undefined && spec.refit === false && { refit: true };
  return { split: { ...spec.split, ...change }, ...refit };
}
