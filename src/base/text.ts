import { distance } from 'fastest-levenshtein';

/** A value as a message shows it: quoted, escaped, and cut if long. */
export function quote(value: unknown): string {
  if (Array.isArray(value)) return 'a list';
  if (typeof value === 'object' && value !== null) return 'an object';
  if (typeof value !== 'string') return String(value);
  return JSON.stringify(value.length > 80 ? `${value.slice(0, 77)}…` : value);
}

export function quoteList(values: readonly unknown[], most = 12): string {
  const shown = values.slice(0, most).map(quote).join(', ');
  return values.length > most ? `${shown} and ${values.length - most} more` : shown;
}

/** "1 row", "2,000 rows". */
export function plural(count: number, one: string, many = `${one}s`): string {
  // The first call of `toLocaleString` loads the locale, which is a visible part of a short job.
  const digits = Number.isSafeInteger(count)
    ? String(count).replace(/\B(?=(\d{3})+$)/g, ',')
    : count.toLocaleString('en-US');
  return `${digits} ${count === 1 ? one : many}`;
}

/** A sentence that offers the known name nearest to a wrong one, or lists them all when none is near. */
export function suggest(wrong: string, known: readonly string[]): string {
  if (known.length === 0) return '';
  const typed = wrong.slice(0, 200).toLowerCase();
  const distances = known.map((name) => distance(typed, name.slice(0, 200).toLowerCase()));
  const least = distances.reduce((a, b) => Math.min(a, b));
  const nearest = quote(known[distances.indexOf(least)]);
  if (least <= Math.max(2, typed.length / 3)) return `Did you mean ${nearest}?`;
  return known.length === 1
    ? `There is only ${nearest}.`
    : `The nearest is ${nearest}, of ${quoteList(known)}.`;
}

/** Orders by UTF-16 code unit: unlike `localeCompare`, the same on every machine. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

/** A small file's text. PowerShell redirects as UTF-16, and Notepad may add a byte-order mark. */
export function decodeText(bytes: Uint8Array): string {
  const mark = (bytes[0] << 8) | bytes[1];
  const encoding = mark === 0xfffe ? 'utf-16le' : mark === 0xfeff ? 'utf-16be' : 'utf-8';
  return new TextDecoder(encoding, { fatal: true }).decode(bytes);
}
