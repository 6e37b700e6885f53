import { columnFinder } from '../../base/names.js';
import { sniffDialect, type Dialect } from '../ingest/text/dialect.js';

const HEAD_CHARACTERS = 256 * 1024;
const HEAD_LINES = 100;

export interface NamedHeader {
  dialect: Dialect;
  line: number;
  /** How many of the wanted names it has. */
  known: number;
}

/** Counts how many of the wanted names a header has. */
export function knownCounter(wanted: readonly string[]): (names: readonly string[]) => number {
  const find = columnFinder(wanted);
  return (names) => new Set(names.map(find).filter((index) => index >= 0)).size;
}

/** The line of delimited text that has most of the wanted names. A few rows can mislead the sniffer; the names cannot. */
export function findNamedHeader(text: string, wanted: readonly string[]): NamedHeader | undefined {
  const head = `${text.slice(0, HEAD_CHARACTERS).split('\n', HEAD_LINES).join('\n')}\n`;
  const countKnown = knownCounter(wanted);
  let best: NamedHeader | undefined;
  for (const delimiter of [undefined, ',', ';', '\t', '|']) {
    const { lines, ...dialect } = sniffDialect(head, delimiter);
    for (const { number, cells } of lines) {
      const known = countKnown(cells);
      if (known > (best?.known ?? 0)) best = { dialect, line: number, known };
    }
    if (best && best.known > wanted.length / 2) break;
  }
  return best;
}
