import { plural, quote } from '../../../base/text.js';
import { fileError, fileLabel, type Ingestion, type InputFile } from '../source.js';

export const BAD_ROW_SAMPLES = 3;

export interface BadRow {
  line: number;
  text: string;
  fault: string;
}

/** Refuses the file for its first broken row or, under `badRows=skip`, counts them all and shows the first few. */
export function reportBadRows(
  file: InputFile,
  count: number,
  samples: BadRow[],
  { options, warnings }: Ingestion,
): void {
  if (count === 0) return;
  const shown = samples.map(({ line, text, fault }) => `line ${line} ${fault}: ${quote(text.trim())}`);
  const { line } = samples[0];
  if (options.badRows === 'skip') {
    warnings.push({
      code: 'BAD_ROWS_SKIPPED',
      row: line,
      message: `${fileLabel(file)} has ${plural(count, 'broken row')}, left out: ${shown.join('; ')}.`,
    });
    return;
  }
  throw fileError(
    'BAD_ROW',
    file,
    `has ${plural(count, 'broken row')}: ${shown[0]}. Correct the file, or pass badRows=skip.`,
    { line, count },
  );
}
