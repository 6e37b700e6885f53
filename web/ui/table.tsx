import type { ReactNode } from 'react';
import type { Row } from '../api/graphql';
import { number, text } from '../format';

export interface Column<Item> {
  name: string;
  cell: (item: Item) => ReactNode;
  isNumber?: boolean;
}

export function Table<Item>({
  label,
  items,
  columns,
}: {
  label: string;
  items: readonly Item[];
  columns: Column<Item>[];
}) {
  const align = ({ isNumber }: Column<Item>) => (isNumber ? 'number' : undefined);
  return (
    <div className="scroll" tabIndex={0} role="group" aria-label={label}>
      <table>
        <thead>
          <tr>
            {columns.map((column, place) => (
              <th key={place} scope="col" className={align(column)}>
                {column.name}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {items.map((item, index) => (
            <tr key={index}>
              {columns.map((column, place) => (
                <td key={place} className={align(column)}>
                  {column.cell(item)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

export function RowsTable({ rows, columns }: { rows: unknown[]; columns: { name: string; type: string }[] }) {
  const shown = columns.map(({ name, type }) => ({
    name,
    isNumber: type === 'number' || type === 'integer',
    cell: (row: Row) => (
      <span className="cell" title={text(row[name])}>
        {text(row[name])}
      </span>
    ),
  }));
  return <Table label="Rows" items={rows as Row[]} columns={shown} />;
}

/** `page` counts from 1. */
export function Pager({
  page,
  size,
  total,
  onPage,
}: {
  page: number;
  size: number;
  total: number;
  onPage: (page: string) => void;
}) {
  if (total <= size) return null;
  const last = Math.ceil(total / size);
  const button = (name: string, to: number) => (
    <button type="button" disabled={to < 1 || to > last || to === page} onClick={() => onPage(String(to))}>
      {name}
    </button>
  );
  return (
    <div className="row">
      <span className="quiet">
        {number((page - 1) * size + 1)} to {number(Math.min(total, page * size))} of {number(total)}
      </span>
      {button('First', 1)}
      {button('Previous', page - 1)}
      {button('Next', page + 1)}
      {button('Last', last)}
    </div>
  );
}

export const pageOf = (param: string, size: number, total: number): number =>
  Math.max(1, Math.min(parseInt(param) || 1, Math.ceil(total / size)));

/** For a list that the server pages by cursor. */
export function More({
  cursor,
  next,
  onCursor,
}: {
  cursor: string;
  next: string | null;
  onCursor: (cursor: string) => void;
}) {
  if (!cursor && !next) return null;
  return (
    <div className="row">
      <button type="button" disabled={!cursor} onClick={() => onCursor('')}>
        First page
      </button>
      <button type="button" disabled={!next} onClick={() => onCursor(next ?? '')}>
        Next page
      </button>
    </div>
  );
}
