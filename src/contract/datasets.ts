import { Type, type Static } from '@sinclair/typebox';
import { DURATION_UNITS } from '../base/durations.js';
import { Choice, Dictionary, Nullable, Row, Scalar, Strict, Warnings } from './common.js';

export const COLUMN_TYPES = ['integer', 'number', 'boolean', 'string', 'date', 'timestamp'] as const;
export const ColumnType = Choice(COLUMN_TYPES);
export type ColumnType = Static<typeof ColumnType>;

/** How a column was written, where that is not the plain way. A model reads a request's text the same way. */
export const DurationUnit = Type.Optional(
  Choice([...DURATION_UNITS], { description: 'The file held durations, which are counts of this unit.' }),
);

export const Notation = Strict({
  decimal: Type.Optional(Choice(['.', ','])),
  thousands: Type.Optional(Type.String({ maxLength: 1 })),
  symbol: Type.Optional(
    Type.String({ maxLength: 4, description: 'A currency sign or %, which was dropped.' }),
  ),
  dateFormats: Type.Optional(
    Type.Array(Type.String({ maxLength: 100 }), { description: "In strptime's letters." }),
  ),
  nulls: Type.Optional(
    Type.Array(Type.String(), { description: 'What is read as missing, besides a blank.' }),
  ),
  fraction: Type.Optional(
    Type.Boolean({ description: 'The file showed percentages, which are stored as fractions: 12% is 0.12.' }),
  ),
  zone: Type.Optional(
    Choice(['utc', 'offsets'], { description: 'Its times were marked as UTC, or had other offsets.' }),
  ),
  durationUnit: DurationUnit,
});

export const ColumnProfile = Strict({
  name: Type.String(),
  type: ColumnType,
  nulls: Type.Integer(),
  distinct: Type.Integer({
    description: "Exact up to a million, or 250,000 for a batch's scores; above that, within 1 or 2%.",
  }),
  min: Nullable(Scalar()),
  max: Nullable(Scalar()),
  mean: Nullable(Type.Number()),
  histogram: Type.Array(Strict({ from: Scalar(), to: Scalar(), count: Type.Integer() }), {
    description:
      'Equal-width bins of a numeric or time column. Each holds its `from`, and the last its `to`.',
  }),
  top: Type.Array(Strict({ value: Scalar(), count: Type.Integer() }), {
    description: 'The commonest values.',
  }),
  notation: Type.Optional(Notation),
  nested: Type.Optional(Type.Boolean({ description: 'The cells are lists or records, shown as JSON text.' })),
});
export type ColumnProfile = Static<typeof ColumnProfile>;

export const DatasetRef = Strict({ name: Type.String(), version: Type.Integer() });
export type DatasetRef = Static<typeof DatasetRef>;

const Format = (options = {}) =>
  Choice(['csv', 'json', 'jsonl', 'xlsx', 'xls', 'ods', 'parquet', 'arrow'], options);
const Text = (description: string) => Type.Optional(Type.String({ description, maxLength: 100_000 }));

/** Everything is detected; each of these overrides one finding. */
export const UploadOptions = Strict({
  format: Type.Optional(Format({ description: '`csv` is any delimited text.' })),
  encoding: Text('Such as `utf-8`, `utf-16le`, `windows-1252` or `shift_jis`.'),
  delimiter: Text('Up to four characters, or `tab`, `comma`, `semicolon`, `pipe`, `space` or `none`.'),
  decimal: Type.Optional(
    Choice(['.', ','], { description: 'The decimal mark, where a column could have either.' }),
  ),
  header: Type.Optional(Type.Boolean({ description: 'Whether the first row names the columns.' })),
  skipLines: Type.Optional(
    Type.Integer({ minimum: 0, maximum: 300, description: 'How many lines stand above the table.' }),
  ),
  quotes: Type.Optional(Type.Boolean({ description: 'False reads `"` as an ordinary character.' })),
  columns: Text('Names for a file without a header: `a,b,c`.'),
  types: Text('Types for some columns: `zip:string,price:number`.'),
  nulls: Text(
    'What is missing in every column: `-200,unknown`. In text columns it replaces the usual markers.',
  ),
  dateFormat: Text('`dmy`, `mdy`, `ymd`, or a format such as `%Y%m%d` or `DD/MM/YYYY`.'),
  sheet: Text("A workbook's sheet, by name or by number from 1."),
  orient: Type.Optional(
    Choice(['rows', 'columns'], { description: 'What the members of a JSON object of objects are.' }),
  ),
  badRows: Type.Optional(Choice(['reject', 'skip'], { description: 'Default `reject`.' })),
});
export type UploadOptions = Static<typeof UploadOptions>;

export const DetectedFile = Strict({
  file: Type.Optional(Type.String()),
  format: Format(),
  archives: Type.Optional(
    Type.Array(Type.String(), { description: 'What it was packed in, the outermost first.' }),
  ),
  encoding: Type.Optional(Type.String()),
  delimiter: Type.Optional(Type.String()),
  header: Type.Optional(Type.Boolean()),
  skippedLines: Type.Optional(
    Type.Integer({ description: 'Titles, comments and blank lines above the table.' }),
  ),
  sheet: Type.Optional(Type.String()),
});
export type DetectedFile = Static<typeof DetectedFile>;

const From = Dictionary(Type.String(), { description: 'The dataset ref behind each table name in the SQL.' });

export const DatasetVersion = Strict({
  name: Type.String(),
  version: Type.Integer(),
  rows: Type.Integer(),
  duplicateRows: Type.Integer({ description: 'Rows that repeat an earlier one in every column.' }),
  sha256: Type.String({ description: "Of the bytes as uploaded, or of a derived version's table." }),
  createdAt: Type.String(),
  parents: Type.Array(DatasetRef),
  sql: Type.Optional(Type.String()),
  from: Type.Optional(From),
  options: Type.Optional(UploadOptions),
  scoredBy: Type.Optional(
    Strict(
      { model: Type.String(), version: Type.Integer(), idColumn: Type.Optional(Type.String()) },
      { description: 'For the output of a batch.' },
    ),
  ),
  files: Type.Optional(
    Type.Array(Nullable(Type.String()), { description: 'The names of the files of a form.' }),
  ),
  detected: Type.Array(DetectedFile, { description: 'How each uploaded file was read.' }),
  warnings: Warnings,
  columns: Type.Array(ColumnProfile),
});
export type DatasetVersion = Static<typeof DatasetVersion>;

export const DeriveRequest = Strict({
  sql: Type.String({ minLength: 1, maxLength: 1_000_000, description: "One SELECT, in DuckDB's dialect." }),
  from: Type.Optional(From),
});
export type DeriveRequest = Static<typeof DeriveRequest>;

export const QueryRequest = Strict({
  ...DeriveRequest.properties,
  limit: Type.Optional(
    Type.Integer({ minimum: 0, maximum: 100_000, description: 'The most rows. Default 10,000.' }),
  ),
});
export type QueryRequest = Static<typeof QueryRequest>;

export const QueryAnswer = Strict({
  columns: Type.Array(Strict({ name: Type.String(), type: ColumnType })),
  rows: Type.Array(Row),
  truncated: Type.Boolean({ description: 'There were more rows than `limit`.' }),
  warnings: Warnings,
});
export type QueryAnswer = Static<typeof QueryAnswer>;

export const Correlations = Strict({
  columns: Type.Array(Type.String()),
  matrix: Type.Array(Type.Array(Nullable(Type.Number())), {
    description: "Pearson's r; null where a column does not vary.",
  }),
  rows: Type.Integer({ description: 'The rows used: all of them, or a sample of a large and wide table.' }),
});
export type Correlations = Static<typeof Correlations>;

export const EXPORT_FORMATS = ['csv', 'arrow', 'parquet', 'original'] as const;
export type ExportFormat = (typeof EXPORT_FORMATS)[number];

export const RowsQuery = Strict({
  limit: Type.Optional(Type.Integer({ minimum: 0, maximum: 100_000, description: 'Default 100.' })),
  offset: Type.Optional(Type.Integer({ minimum: 0, maximum: Number.MAX_SAFE_INTEGER })),
  format: Type.Optional(
    Choice(['json', ...EXPORT_FORMATS], {
      description: 'Any but `json` sends the whole table as a file; `original` is the upload itself.',
    }),
  ),
  exact: Type.Optional(
    Type.Boolean({ description: 'For `csv`: leave text that starts like a formula as it is.' }),
  ),
});
export type RowsQuery = Static<typeof RowsQuery>;

export const Rows = Strict({ rows: Type.Array(Row) });
export type Rows = Static<typeof Rows>;
