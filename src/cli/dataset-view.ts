import type { ColumnProfile, Correlations, DatasetVersion } from '../client/index.js';
import { refOf } from '../base/names.js';
import { plural, quote } from '../base/text.js';
import { printable, table, warningLines } from './output.js';

const BARS = ' ▁▂▃▄▅▆▇█';

function shape({ histogram, top }: ColumnProfile): string {
  if (histogram.length === 0)
    return top
      .slice(0, 3)
      .map(({ value }) => value)
      .join(', ');
  const tallest = Math.max(...histogram.map(({ count }) => count));
  return histogram.map(({ count }) => BARS[Math.ceil((count / tallest) * (BARS.length - 1))]).join('');
}

function origin({ detected, parents, columns }: DatasetVersion): string {
  if (detected.length === 0) return `derived from ${parents.map(refOf).join(', ') || 'SQL alone'}`;
  const ways = detected.map(({ format, archives = [], encoding, delimiter, header, skippedLines, sheet }) =>
    [
      [format, ...archives.toReversed()].join(' in '),
      sheet && `sheet ${quote(sheet)}`,
      encoding,
      delimiter && `delimiter ${quote(delimiter)}`,
      header === false && 'no header',
      skippedLines && `${plural(skippedLines, 'line')} skipped`,
    ]
      .filter(Boolean)
      .join(', '),
  );
  const notations = columns.flatMap(({ notation = {}, nulls }) => [
    notation.decimal === ',' && 'decimal comma',
    notation.thousands && `thousands ${quote(notation.thousands)}`,
    notation.symbol && `${quote(notation.symbol)} dropped`,
    ...(notation.dateFormats ?? []).map((format) => `dates ${format}`),
    ...(notation.nulls ?? []).map((marker) => nulls > 0 && `${quote(marker)} is missing`),
  ]);
  const files = detected.length > 1 ? `${plural(detected.length, 'file')} ` : '';
  return `read ${files}as ${[...new Set([...ways, ...notations])].filter(Boolean).join('; ')}`;
}

export function datasetView(dataset: DatasetVersion): string[] {
  const columns = dataset.columns.map((column) => {
    const { name, type, nulls, distinct, min, max, mean } = column;
    return [
      name,
      type,
      nulls,
      distinct,
      ...(type === 'string' ? ['', '', ''] : [min, max, mean]),
      shape(column),
    ];
  });
  const size = `${plural(dataset.rows, 'row')}, ${plural(columns.length, 'column')}, ${plural(dataset.duplicateRows, 'duplicate row')}`;
  return [
    `${refOf(dataset)}: ${size}\n${printable(origin(dataset))}`,
    table(['column', 'type', 'missing', 'distinct', 'min', 'max', 'mean', 'values'], columns),
    warningLines(dataset.warnings),
  ];
}

const STRONGEST = 15;

export function correlationsView({ columns, matrix }: Correlations): string {
  const pairs = matrix.flatMap((row, i) =>
    row.slice(0, i).flatMap((r, j) => (r === null ? [] : { r, names: [columns[j], columns[i]] })),
  );
  pairs.sort((a, b) => Math.abs(b.r) - Math.abs(a.r));
  return table(
    ['most correlated', 'with', 'r'],
    pairs.slice(0, STRONGEST).map(({ r, names }) => [...names, r]),
  );
}
