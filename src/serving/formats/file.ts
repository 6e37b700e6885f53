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

async function readArrowCells(body: Buffer, context: ReadingContext): Promise<Cells> {
  const rows = (await import('./arrow/read.js')).readArrow(body, context);
  const columns = Object.keys(rows[0]).map((name) => ({ name, values: rows.map((row) => row[name]) }));
  return { columns, warnings: [] };
}

async function readCells(input: WireRequest, context: ReadingContext): Promise<Cells> {
  if (input.cells) return deserialize(input.cells) as Cells;
  const body = asBuffer((await expand(input, context)).body);
  const contentType = headerOf(input, 'content-type');
  const { type, parameters } = parseMediaType(contentType);
  const options: UploadOptions = splitQuery(input.query).file;
  const isArrow = ARROW_TYPES.includes(type) || ARROW_START.test(body.toString('latin1', 0, 8));
  // A byte-order mark outranks the charset.
  const isMarked = /^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)/.test(body.toString('latin1', 0, 3));
  const charset = isArrow || isMarked ? undefined : parameters.get('charset');
  const isUtf8 = charset === undefined || /^utf-?8(-sig)?$/.test(charset);

  const { decimal: _decimal, dateFormat: _dateFormat, ...layout } = options;
  if (Object.keys(layout).length === 0 && isUtf8 && !type.startsWith('multipart/')) {
    const cells = isArrow ? await readArrowCells(body, context) : readPlainCsv(body, context);
    if (cells) {
      const doubts = settleCells(cells, context.inputs, options);
      return { ...cells, warnings: [...cells.warnings, ...doubts] };
    }
  }
  // Clients say UTF-8 of any text, so UTF-16 without a mark must still be found.
  const encoding = isUtf8 && body.subarray(0, 4096).includes(0) ? undefined : charset;
  throw new NeedsIngest({
    files: await filesInBody(body, contentType),
    options: { encoding, ...options },
    wanted: context.inputs.map(({ name, type }) => ({ name, type })),
    most: { rows: context.maxRows, cells: maxCells(context), characters: maxCharacters(context) },
  });
}

export async function readFileRows(
  input: WireRequest,
  context: ReadingContext,
): Promise<{ rows: Row[]; warnings: Warning[] }> {
  const { columns, warnings } = await readCells(input, context);
  const findInput = inputFinder(context);
  if (input.cells && !columns.some(({ name }) => findInput(name))) {
    const inputs = context.inputs.map(({ name }) => name);
    const found = quoteList(columns.map(({ name }) => name));
    const message = `The file has the columns ${found}. It needs a header row that names the model's inputs: ${quoteList(inputs)}.`;
    throw new ModelyardError('NO_KNOWN_COLUMNS', message, { inputs });
  }
  return { rows: rowsFromColumns(columns, context), warnings };
}
