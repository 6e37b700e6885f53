import type { UploadOptions } from '../../../contract/datasets.js';
import { ALWAYS_MISSING, OFTEN_MISSING } from '../../../base/missing-markers.js';
import { ModelyardError } from '../../../base/errors.js';
import { quote } from '../../../base/text.js';
import { formatTime } from '../../../base/time.js';
import { showsThousands } from './numbers.js';
import type { Reading } from './readings.js';
import type { ReadingOptions } from './rereading.js';
import type { TextColumn } from './text-column.js';
import { readDateFormat } from './times.js';
import type { Conversion } from './typed.js';

const isNumeric = (reading?: Reading): boolean => reading?.type === 'integer' || reading?.type === 'number';

/** Stands for the delimiter of JSON, a workbook or any other file whose numbers are stored as numbers. */
export const TYPED_CELLS = 'typed';

export function listedNulls({ nulls }: UploadOptions): string[] | undefined {
  return nulls
    ?.split(',')
    .map((marker) => marker.trim())
    .filter(Boolean);
}

/** What a file's columns say about one another: its decimal mark, its order of day and month, its markers for gaps. */
export class Conventions {
  /** Choices that the options make, and those that a column with only one reading shows. */
  private readonly given: string[];
  private readonly shown: Set<string | undefined>;
  private readonly markers: string[];

  /** `delimiters` are those of the files that are delimited text. */
  constructor(
    columns: readonly TextColumn[],
    private readonly options: ReadingOptions,
    private readonly delimiters: (string | undefined)[],
  ) {
    const { decimal, dateFormat } = options;
    this.given = [`decimal=${decimal}`, `dateFormat=${dateFormat && readDateFormat(dateFormat).order}`];
    this.shown = new Set(
      columns
        .filter(({ candidates }) => candidates.length === 1)
        .map(({ candidates }) => candidates[0].choice),
    );
    const inNumbers = new Set(
      columns.filter(({ candidates }) => isNumeric(candidates.at(0))).flatMap(({ gaps }) => gaps),
    );
    this.markers = listedNulls(options) ?? [
      ...ALWAYS_MISSING,
      ...OFTEN_MISSING.filter((marker) => inNumbers.has(marker)),
    ];
  }

  convert(column: TextColumn): Conversion {
    const [first] = column.candidates;
    if (!first) return column.asText(this.markersFor(column));
    const chosen = this.choose(column);
    // Rivals that agree so far, as on 950 or 1/1/2024, stay in play until a cell tells them apart.
    return column.asTyped(
      chosen ?? first,
      column.candidates.length === 1 || (chosen !== undefined && column.disputedValue !== undefined),
    );
  }

  /** Call when the whole file has been read: a column that is still undecided then is truly ambiguous. */
  refuseAmbiguous(column: TextColumn): void {
    const value = column.disputedValue;
    if (value === undefined || this.choose(column)) return;
    const show = (reading: Reading): string => {
      const read = reading.value(value);
      return `${isNumeric(reading) ? read : formatTime(read).slice(0, 10)} (pass ${reading.choice})`;
    };
    const message = `In the column ${quote(column.name)}, ${quote(value)} could be ${column.candidates.map(show).join(' or ')}, and nothing in the file says which.`;
    throw new ModelyardError('AMBIGUOUS_FILE', message, {
      column: column.name,
      option: column.candidates[0].choice?.split('=')[0],
    });
  }

  private choose(column: TextColumn): Reading | undefined {
    const { candidates, values } = column;
    const only = (test: (reading: Reading) => unknown): Reading | undefined =>
      candidates.filter(test).length === 1 ? candidates.find(test) : undefined;
    const hasComma = values.some((text) => text.includes(','));
    // Where commas separate cells, or cells are typed, 1.234 is a decimal whatever the text beside it does.
    const isPoint = isNumeric(candidates[0]) && !hasComma && candidates.length > 1;
    if (isPoint && this.delimiters.includes(TYPED_CELLS)) return candidates[0];
    const given = only(() => true) ?? only(({ choice = '' }) => this.given.includes(choice));
    const settled =
      given ??
      this.preferred(column) ??
      (isPoint && this.delimiters.includes(',')
        ? candidates[0]
        : only(({ choice }) => this.shown.has(choice)));
    if (settled) return settled;
    // No country writes the month first with dots.
    if (!isNumeric(candidates[0]))
      return only(({ notation }) => notation?.dateFormats?.every((format) => format.startsWith('%d.')));
    if (this.delimiters.every((delimiter) => delimiter === ',' || delimiter === TYPED_CELLS))
      return candidates[0];
    // Semicolons go with a decimal comma often enough to leave 1.234 open. Elsewhere, only 2.500 beside 950 does.
    const isOpen =
      hasComma ||
      this.delimiters.includes(';') ||
      (showsThousands(values) && values.some((text) => /\.\d\d0$/.test(text)));
    if (!isOpen) return candidates[0];
    return showsThousands(values) ? only(({ notation }) => notation?.thousands) : undefined;
  }

  /** The notation of a model's training file counts for more than a guess, and less than the file's other columns. */
  private preferred({ name, candidates }: TextColumn): Reading | undefined {
    const wish = this.options.reread?.find((column) => column.name === name);
    if (!wish || !('prefer' in wish)) return undefined;
    const isOverruled =
      !this.shown.has(wish.prefer) && candidates.some(({ choice }) => this.shown.has(choice));
    return isOverruled ? undefined : candidates.find(({ choice }) => choice === wish.prefer);
  }

  /** NA among two-letter codes is Namibia, or North America. */
  private markersFor({ values }: TextColumn): string[] {
    const isCodes =
      values.length > 0 && values.filter((text) => /^[A-Z]{2}$/.test(text)).length >= 0.9 * values.length;
    return isCodes && this.options.nulls === undefined
      ? this.markers.filter((marker) => marker !== 'NA')
      : this.markers;
  }
}
