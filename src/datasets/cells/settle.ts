// What a file proves about how its numbers and dates are written holds for whole columns, as in an upload. Whatever it
// leaves open stays text, and the model reads that as its training file wrote it.
import type { UploadOptions } from '../../contract/datasets.js';
import type { ModelInput } from '../../contract/models.js';
import { isGap } from '../../base/missing-markers.js';
import { columnFinder } from '../../base/names.js';
import { quote } from '../../base/text.js';
import { formatTime } from '../../base/time.js';
import type { Warning } from '../../base/warnings.js';
import { looksTyped } from '../ingest/columns/cells.js';
import { numberReadings } from '../ingest/columns/numbers.js';
import type { Reading } from '../ingest/columns/readings.js';
import { readDateFormat, timeReadings } from '../ingest/columns/times.js';

export interface CellColumn {
  name: string;
  values: unknown[];
}

export type WantedColumn = Pick<ModelInput, 'name' | 'type' | 'durationUnit'>;

export function wantedTypes(
  wanted: readonly WantedColumn[],
): (name: string) => WantedColumn['type'] | undefined {
  const find = columnFinder(wanted.map(({ name }) => name));
  return (name) => (wanted[find(name)] as WantedColumn | undefined)?.type;
}

/** A percentage as text that every notation reads alike: 1.259% could be over a thousand, but 1.2590% cannot. */
export const percentText = (percent: number): string => `${String(percent).replace(/\.\d{3}$/, '$&0')}%`;

/** Infinity is not missing: it is refused, as in every other format. */
const isAbsent = (text: string): boolean => isGap(text) && !/inf/i.test(text);

function readingsOf(values: unknown[], type: 'number' | 'timestamp', dateFormat?: string): Reading[] {
  const texts = [...new Set(values)].filter((cell) => typeof cell === 'string' && !isGap(cell)) as string[];
  const read = (some: string[]): Reading[] => {
    if (some.length === 0) return [];
    if (type === 'number') return numberReadings(some);
    // ISO 8601 goes on as it is, so that the model sees an offset.
    return timeReadings(some, dateFormat).filter(({ notation }) => notation?.dateFormats);
  };
  if (type === 'timestamp' && !dateFormat && texts.every((text) => /^\d{4}-/.test(text))) return [];
  const readings = read(texts);
  // A word among the values may be the model's own marker for a missing one.
  return readings.length > 0 ? readings : read(texts.filter(looksTyped));
}

/** No country writes the month first with dots. */
const isDottedDayFirst = ({ notation }: Reading): boolean =>
  notation?.dateFormats?.every((format) => format.startsWith('%d.')) ?? false;

/** Semicolons often go with a decimal comma, which the model's notation may not have. */
function doubtsOfComma({ name: column, values }: CellColumn): Warning[] {
  const open = values.find((cell) => typeof cell === 'string' && /^\D*[1-9]\d{0,2},\d{3}\D*$/.test(cell));
  if (open === undefined) return [];
  const message = `In the column ${quote(column)}, the comma of ${quote(open)} could be a decimal mark or separate thousands. It separates thousands unless the training file had decimal commas. To choose, pass decimal=, or decimal=.`;
  return [{ code: 'AMBIGUOUS_NUMBER', column, message }];
}

/** Replaces, in place, the text of wanted numbers and times by values wherever the file or the options settle them. */
export function settleCells(
  { columns, delimiter }: { columns: readonly CellColumn[]; delimiter?: string },
  wanted: readonly WantedColumn[],
  options: UploadOptions,
): Warning[] {
  const typeOf = wantedTypes(wanted);
  const { order, format } = options.dateFormat ? readDateFormat(options.dateFormat) : {};
  const given = [`decimal=${options.decimal}`, `dateFormat=${order}`];
  // Text such as the version 3.1 says nothing of the file's numbers.
  const asWritten = columns.filter(({ name }) => typeOf(name) !== 'string').map(({ values }) => values);

  // Only a cell with two readings makes the other columns matter.
  const shown = new Map<string, (string | undefined)[]>();
  function choicesShown(type: 'number' | 'timestamp'): (string | undefined)[] {
    const choices =
      shown.get(type) ??
      asWritten
        .map((values) => readingsOf(values, type, format))
        .flatMap((readings) => (readings.length === 1 ? [readings[0].choice] : []));
    shown.set(type, choices);
    return choices;
  }

  function choose(readings: Reading[], type: 'number' | 'timestamp'): Reading | undefined {
    const only = (test: (reading: Reading) => boolean): Reading | undefined =>
      readings.filter(test).length === 1 ? readings.find(test) : undefined;
    return (
      only(({ choice = '' }) => given.includes(choice)) ??
      only(({ choice }) => choicesShown(type).includes(choice)) ??
      only(isDottedDayFirst)
    );
  }

  function readerOf(values: unknown[], type: 'number' | 'timestamp'): (text: string) => unknown {
    const readings = readingsOf(values, type, format);
    const [first, ...rivals] = readings;
    let choice: { reading?: Reading } | undefined;
    return (text) => {
      let value = readings.length > 0 ? first.value(text) : NaN;
      if (rivals.some((rival) => rival.value(text) !== value))
        value = (choice ??= { reading: choose(readings, type) }).reading?.value(text) ?? NaN;
      if (!Number.isFinite(value)) return text;
      if (type === 'timestamp') return formatTime(value);
      return text.includes('%') ? percentText(value) : value;
    };
  }

  const warnings: Warning[] = [];
  for (const column of columns) {
    const type = typeOf(column.name);
    if (type === undefined || type === 'string') continue;
    if (!column.values.some((cell) => typeof cell === 'string')) continue;
    const read = type === 'boolean' ? (text: string) => text : readerOf(column.values, type);
    column.values = column.values.map((cell) =>
      typeof cell !== 'string' ? cell : isAbsent(cell) ? null : read(cell),
    );
    if (type === 'number' && delimiter === ';') warnings.push(...doubtsOfComma(column));
  }
  return warnings;
}
