import { readValue } from '../features/values.js';

/** A number or a truth value, however it was written. */
export function readQuantity(actual: unknown): number | undefined {
  const value = readValue({ name: '', type: 'number' }, actual) as number | undefined;
  return value !== undefined && Math.abs(value) < 1e150 ? value : undefined;
}

/** The index of the class that an outcome names: exactly, or else as the one that "yes", "1.0" or true can mean. */
export function readLabel(labels: readonly string[], actual: unknown): number | undefined {
  if (actual === null || typeof actual === 'object' || actual === undefined) return undefined;
  const text = (actual as string | number | boolean).toString().trim();
  const exact = labels.indexOf(text);
  if (exact >= 0) return exact;
  const quantity = readQuantity(actual);
  const alike = labels.filter(
    (label) =>
      label.toLowerCase() === text.toLowerCase() ||
      (quantity !== undefined && readQuantity(label) === quantity),
  );
  return alike.length === 1 ? labels.indexOf(alike[0]) : undefined;
}
