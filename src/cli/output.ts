import Table from 'cli-table3';
import { bySeverity, severityOf, type Warning } from '../base/warnings.js';
import type { CommonOptions } from './options.js';

const WIDEST_CELL = 60;
const BORDERS =
  'top top-mid top-left top-right bottom bottom-mid bottom-left bottom-right left left-mid mid mid-mid right right-mid';

/** Users' text must not move the cursor or recolour the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) =>
    JSON.stringify(control)
      .slice(1, -1)
      .replace(/\p{Cc}/u, '?'),
  );
}

export function show(value: unknown): string {
  if (value === undefined || value === null) return '';
  if (typeof value === 'number') {
    if (Number.isInteger(value)) return String(value);
    return String(Math.abs(value) >= 1 ? Number(value.toFixed(4)) : Number(value.toPrecision(4)));
  }
  const text = printable(typeof value === 'string' ? value : JSON.stringify(value));
  return text.length > WIDEST_CELL ? `${text.slice(0, WIDEST_CELL - 1)}…` : text;
}

export function table(head: string[], rows: unknown[][]): string {
  if (rows.length === 0) return '(none)';
  const laidOut = new Table({
    chars: { ...Object.fromEntries(BORDERS.split(' ').map((border) => [border, ''])), middle: '  ' },
    style: { 'padding-left': 0, 'padding-right': 0, head: [], border: [] },
    colAligns: head.map((_, column) =>
      rows.some((row) => typeof row[column] === 'number') ? 'right' : 'left',
    ),
  });
  for (const row of [head, ...rows]) laidOut.push(row.map(show));
  return laidOut.toString().replace(/ +$/gm, '');
}

export const warningLine = (warning: Warning): string =>
  printable(`${severityOf(warning)} ${warning.code}: ${warning.message}`);

export function warningLines(warnings: readonly Warning[]): string {
  return bySeverity(warnings).map(warningLine).join('\n');
}

/** Prints the answer as JSON, or else the readable parts with a blank line between them. */
export function print(options: CommonOptions, answer: unknown, readable: () => string[]): void {
  console.log(options.json ? JSON.stringify(answer, null, 2) : readable().filter(Boolean).join('\n\n'));
}
