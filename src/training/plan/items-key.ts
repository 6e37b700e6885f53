import { columnFinder, requireColumn } from '../../base/names.js';

/** The column of item ids in a table of attributes: `key`, or the one named like the item column, or `id`, or the first. */
export function itemsKey(
  columns: readonly { name: string }[],
  key: string | undefined,
  item: string,
): string {
  if (key !== undefined) return requireColumn(columns, key, 'items.key').name;
  const find = columnFinder(columns.map(({ name }) => name));
  return columns[[item, 'id'].map(find).find((index) => index >= 0) ?? 0].name;
}
