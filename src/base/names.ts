import { ModelyardError } from './errors.js';
import { quote, suggest } from './text.js';

const NAME = /^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$/;
const DIGITS = /^\d+$/;

export const PRODUCTION = 'production';

export interface Ref {
  name: string;
  version?: number;
  alias?: string;
}

export function checkName(name: string, what: string): string {
  if (NAME.test(name)) return name;
  throw new ModelyardError(
    'INVALID_NAME',
    `${quote(name)} is not a valid ${what} name. Use 1 to 64 letters, digits, ".", "_" or "-", starting with a letter or digit.`,
  );
}

export function checkAlias(alias: string): string {
  if (!DIGITS.test(alias)) return checkName(alias, 'alias');
  throw new ModelyardError(
    'INVALID_NAME',
    `The alias ${quote(alias)} would read as a version number. Put a letter in it.`,
  );
}

/** Splits `name`, `name@3` or `name@alias`. */
export function parseRef(ref: string, what: string): Ref {
  const at = ref.indexOf('@');
  if (at < 0) return { name: checkName(ref, what) };
  const name = checkName(ref.slice(0, at), what);
  const selector = checkName(ref.slice(at + 1), 'version or alias');
  return DIGITS.test(selector) ? { name, version: Number(selector) } : { name, alias: selector };
}

export function refOf({ name, version }: { name: string; version: number }): string {
  return `${name}@${version}`;
}

/** Finds a column by its exact name, or else by case and padding when only one fits. Gives −1 for none. */
export function columnFinder(names: readonly string[]): (name: string) => number {
  const fold = (name: string): string => name.trim().normalize().toLowerCase();
  const exact = new Map(names.map((name, index) => [name, index]));
  const folded = new Map<string, number>();
  names.forEach((name, index) => folded.set(fold(name), folded.has(fold(name)) ? -1 : index));
  return (name) => exact.get(name) ?? folded.get(fold(name)) ?? -1;
}

/** The column that `field` of a spec or request names. */
export function requireColumn<T extends { name: string }>(
  columns: readonly T[],
  name: string,
  field: string,
): T {
  const exact = columns.findLast((column) => column.name === name);
  if (exact) return exact;
  const names = columns.map((column) => column.name);
  const index = columnFinder(names)(name);
  if (index >= 0) return columns[index];
  throw new ModelyardError(
    'UNKNOWN_COLUMN',
    `${field} names the column ${quote(name)}, which the table does not have. ${suggest(name, names)}`,
    { field, column: name },
  );
}
