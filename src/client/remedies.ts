import type { Remedy, TrainRequest } from './types.js';

/** The lists that remedies only ever add to. */
const GROWING_LISTS = ['exclude', 'features'];

const isObject = (value: unknown): value is Remedy =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function merge(base: Remedy, change: Remedy): Remedy {
  const fields = new Map(Object.entries(base));
  for (const [name, value] of Object.entries(change)) {
    const earlier = fields.get(name);
    fields.set(name, isObject(earlier) && isObject(value) ? merge(earlier, value) : value);
  }
  return Object.fromEntries(fields);
}

/**
 * The spec with the remedies of some of a version's warnings. Objects merge, and a remedy's list replaces the spec's.
 * Several remedies leave out every column that any of them does. A warning may have no remedy, so undefined is allowed.
 */
export function applyRemedies<Spec extends Partial<TrainRequest>>(
  spec: Spec,
  ...remedies: (Remedy | undefined)[]
): Spec & Partial<TrainRequest> {
  const given = remedies.filter((remedy) => remedy !== undefined);
  const merged = given.reduce(merge, { ...spec });
  for (const name of GROWING_LISTS) {
    const lists = given.map((remedy) => remedy[name]).filter(Array.isArray);
    if (lists.length > 1) merged[name] = [...new Set<unknown>(lists.flat())];
  }
  return merged as Spec;
}
