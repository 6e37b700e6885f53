import type { Notation } from '../base/notation.js';
import { SpellingIndex } from '../base/spelling.js';
import { readValue } from '../features/values.js';

/** A number or a truth value, as the training file wrote them or in the plain way. */
export function readQuantity(actual: unknown, notation?: Notation): number | undefined {
  const value = readValue({ name: '', type: 'number', notation }, actual) as number | undefined;
  return value !== undefined && Math.abs(value) < 1e150 ? value : undefined;
}

const spellings = new WeakMap<readonly string[], SpellingIndex>();

/** The index of the class that an outcome names: exactly, or else as the one that "yes", "1.0" or true can mean. */
export function readLabel(
  labels: readonly string[],
  actual: unknown,
  notation?: Notation,
): number | undefined {
  if (actual === null || typeof actual === 'object' || actual === undefined) return undefined;
  const index = spellings.get(labels) ?? new SpellingIndex(labels);
  spellings.set(labels, index);
  const spelt = index.find((actual as string | number | boolean).toString().trim());
  if (spelt !== undefined) return spelt;
  const quantity = readQuantity(actual, notation);
  const alike = quantity === undefined ? [] : labels.filter((label) => readQuantity(label) === quantity);
  return alike.length === 1 ? labels.indexOf(alike[0]) : undefined;
}
