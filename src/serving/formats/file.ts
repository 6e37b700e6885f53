// A body that is a file. Plain CSV and Arrow are read here, on the scoring thread; all else goes to the ingest.
import { deserialize } from 'node:v8';
import type { Row } from '../../contract/common.js';
import type { UploadOptions } from '../../contract/datasets.js';
import { ModelyardError } from '../../base/errors.js';
import { quoteList } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import { filesInBody } from '../../datasets/cells/body-files.js';
import type { Cells } from '../../datasets/cells/read-cells.js';
import { settleCells } from '../../datasets/cells/settle.js';
import { NeedsIngest, type ReadingContext, type WireRequest } from './format.js';
import { readPlainCsv } from './plain-csv.js';
import { inputFinder, maxCells, maxCharacters, rowsFromColumns, splitQuery } from './table.js';
import { ARROW_TYPES, asBuffer, expand, headerOf, parseMediaType } from './wire.js';

const ARROW_START = /^(ARROW1\0\0|\xff{4})/;

interface FileRows {
  rows: Row[];
  warnings: Warning[];
}

async function readArrowRows(
  body: Buffer,
  options: UploadOptions,
  context: ReadingContext,
): Promise<FileRows> {
  const rows = (await import('./arrow/read.js')).readArrow(body, context);
  const findInput = inputFinder(context);
  // Numbers and dates may come as text here too.
  const columns = Object.keys(rows[0])
    .filter((name) => findInput(name)?.type !== 'string' && rows.some((row) => typeof row[name] === 'string'))
    .map((name) => ({ name, values: rows.map((row) => row[name]) }));
  const warnings = settleCells({ columns }, context.inputs, options);
  for (const { name, values } of columns) rows.forEach((row, index) => (row[name] = values[index]));
  return { rows, warnings };
}

function rowsOfIngested({ columns, warnings }: Cells, context: ReadingContext): FileRows {
  const findInput = inputFinder(context);
  if (columns.some(({ name }) => findInput(name)))
    return { rows: rowsFromColumns(columns, context), warnings };
  const inputs = context.inputs.map(({ name }) => name);
  const found = quoteList(columns.map(({ name }) => name));
  const message = `The file has the columns ${found}. It needs a header row that names the model's inputs: ${quoteList(inputs)}.`;
  throw new ModelyardError('NO_KNOWN_COLUMNS', message, { inputs });
}

/** A byte-order mark outranks the charset. So do the zeros of UTF-16, since clients say UTF-8 of any text. */
function encodingOf(body: Buffer, charset: string | undefined): string | undefined {
  if (/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)/.test(body.toString('latin1', 0, 3))) return undefined;
  if (!/^utf-?8(-sig)?$/.test(charset ?? '')) return charset;
  return body.subarray(0, 4096).includes(0) ? undefined : 'utf-8';
}

export async function readFileRows(input: WireRequest, context: ReadingContext): Promise<FileRows> {
  if (input.cells) return rowsOfIngested(deserialize(input.cells) as Cells, context);
  const body = asBuffer((await expand(input, context)).body);
  const contentType = headerOf(input, 'content-type');
  const { type, parameters } = parseMediaType(contentType);
  const options: UploadOptions = splitQuery(input.query).file;
  const encoding = encodingOf(body, parameters.get('charset'));

  const { decimal: _decimal, dateFormat: _dateFormat, ...layout } = options;
  if (Object.keys(layout).length === 0 && !type.startsWith('multipart/')) {
    if (ARROW_TYPES.includes(type) || ARROW_START.test(body.toString('latin1', 0, 8)))
      return readArrowRows(body, options, context);
    const cells = (encoding ?? 'utf-8') === 'utf-8' ? readPlainCsv(body, context) : undefined;
    if (cells) {
      const doubts = settleCells(cells, context.inputs, options);
      return { rows: rowsFromColumns(cells.columns, context), warnings: [...cells.warnings, ...doubts] };
    }
  }
  throw new NeedsIngest({
    files: await filesInBody(body, contentType),
    options: { encoding, ...options },
    wanted: context.inputs.map(({ name, type, durationUnit }) => ({ name, type, durationUnit })),
    most: { rows: context.maxRows, cells: maxCells(context), characters: maxCharacters(context) },
  });
}
