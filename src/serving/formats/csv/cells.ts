// What a file says about how its cells are written. Whatever it leaves open stays text, and the model's decoder
// reads that as the training file wrote it.
import type { ModelInput } from '../../../contract/models.js';
import { isGap } from '../../../datasets/ingest/columns/cells.js';
import { numberReader } from '../../../base/notation.js';
import { formatTime, parseTime } from '../../../base/time.js';

type Cell = string | number | null;
type Reader = (text: string) => number;
type Decimal = '.' | ',';

export interface TextColumn {
  /** Absent for a column that the model does not read. */
  type?: ModelInput['type'];
  cells: string[];
}

const THOUSANDS = { '.': [undefined, ',', ' ', "'"], ',': [undefined, '.', ' ', "'"] };
const SYMBOL = /[A-Z]{0,2}\p{Sc}|%/u;

/** Infinity is no gap: it is refused, as in every other format. */
const isAbsent = (cell: string): boolean => isGap(cell) && !/inf/i.test(cell);
const distinctValues = (cells: string[]): string[] => [...new Set(cells)].filter((cell) => !isAbsent(cell));

const agree = (readers: Reader[], values: string[]): boolean =>
  readers.slice(1).every((read) => values.every((text) => read(text) === readers[0](text)));

/** For each decimal mark under which every value is a number, its reader. */
function numberReaders(values: string[]): Map<Decimal, Reader> {
  const symbol = SYMBOL.exec(values.find((text) => SYMBOL.test(text)) ?? '')?.[0];
  const readers = new Map<Decimal, Reader>();
  for (const decimal of ['.', ','] as const) {
    const reader = THOUSANDS[decimal]
      .map((thousands) => numberReader({ decimal, thousands, symbol }))
      .find((read) => values.every((text) => Number.isFinite(read(text))));
    if (reader) readers.set(decimal, reader);
  }
  return readers;
}

/** For 1,234 or 1.234, where no other number in the file shows which mark is the decimal one. */
function usualDecimal(delimiter: string, values: string[]): Decimal | undefined {
  if (delimiter === ',') return '.';
  return delimiter === ';' && values.some((text) => text.includes(',')) ? ',' : undefined;
}

/** A spreadsheet rewrites dates in its own locale. They are read where day and month cannot be swapped. */
async function timeReader(values: string[]): Promise<((text: string) => Cell) | undefined> {
  if (values.every((text) => Number.isFinite(parseTime(text)))) return undefined;
  const { timeReadings } = await import('../../../datasets/ingest/columns/times.js');
  const readers = timeReadings(values).map(({ value }) => value);
  return readers.length > 0 && agree(readers, values) ? (text) => formatTime(readers[0](text)) : undefined;
}

export async function readCells(columns: readonly TextColumn[], delimiter: string): Promise<Cell[][]> {
  const values = columns.map(({ type, cells }) =>
    type === 'number' || type === 'timestamp' ? distinctValues(cells) : [],
  );
  const numbers = columns.map(({ type }, index) =>
    type === 'number' ? numberReaders(values[index]) : undefined,
  );
  const shown = new Set(numbers.flatMap((readers) => (readers?.size === 1 ? [...readers.keys()] : [])));

  async function readerOf(index: number): Promise<((text: string) => Cell) | undefined> {
    const readers = numbers[index];
    if (!readers) return timeReader(values[index]);
    const candidates = [...readers.values()];
    if (agree(candidates, values[index])) return candidates.at(0);
    const decimal = shown.size === 1 ? [...shown][0] : usualDecimal(delimiter, values[index]);
    return decimal && readers.get(decimal);
  }

  return Promise.all(
    columns.map(async ({ type, cells }, index) => {
      if (type === undefined || type === 'string') return cells.map((cell) => cell || null);
      const read = await readerOf(index);
      return cells.map((cell) => (isAbsent(cell) ? null : read ? read(cell) : cell));
    }),
  );
}
