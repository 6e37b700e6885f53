import { Type, type Static } from '@sinclair/typebox';
import { Choice, Nullable, Row, Scalar, Strict, Warnings } from './common.js';

export const COLUMN_TYPES = ['integer', 'number', 'boolean', 'string', 'date', 'timestamp'] as const;
export const ColumnType = Choice(COLUMN_TYPES);
export type ColumnType = Static<typeof ColumnType>;

export const ColumnProfile = Strict({
  name: Type.String(),
  type: ColumnType,
  nulls: Type.Integer(),
  distinct: Type.Integer({ description: 'Exact up to a million; above that, within about 1%.' }),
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
  nested: Type.Optional(Type.Boolean({ description: 'The cells are lists or records, shown as JSON text.' })),
});
export type ColumnProfile = Static<typeof ColumnProfile>;

export const DatasetRef = Strict({ name: Type.String(), version: Type.Integer() });
export type DatasetRef = Static<typeof DatasetRef>;

export const DatasetVersion = Strict({
  name: Type.String(),
  version: Type.Integer(),
  rows: Type.Integer(),
  sha256: Type.String({ description: 'Of the bytes as uploaded.' }),
  createdAt: Type.String(),
  parents: Type.Array(DatasetRef),
  warnings: Warnings,
  columns: Type.Array(ColumnProfile),
});
export type DatasetVersion = Static<typeof DatasetVersion>;

export const UploadOptions = Strict({
  format: Type.Optional(
    Choice(['csv', 'parquet', 'arrow'], { description: 'Told from the content when absent.' }),
  ),
});
export type UploadOptions = Static<typeof UploadOptions>;

export const EXPORT_FORMATS = ['csv', 'arrow', 'parquet'] as const;
export type ExportFormat = (typeof EXPORT_FORMATS)[number];

export const RowsQuery = Strict({
  limit: Type.Optional(Type.Integer({ minimum: 0, maximum: 100_000, description: 'Default 100.' })),
  offset: Type.Optional(Type.Integer({ minimum: 0, maximum: Number.MAX_SAFE_INTEGER })),
  format: Type.Optional(
    Choice(['json', ...EXPORT_FORMATS], { description: 'Any but `json` streams the whole table as a file.' }),
  ),
});
export type RowsQuery = Static<typeof RowsQuery>;

export const Rows = Strict({ rows: Type.Array(Row) });
export type Rows = Static<typeof Rows>;
