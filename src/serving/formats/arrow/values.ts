import type { Data, Field } from 'apache-arrow';
import { cellKind, cellReader, type CellKind, type CellValues } from '../../../datasets/arrow/cells.js';
import { showInstant } from '../../../datasets/arrow/spelling.js';
import { fromBigInt } from '../table.js';

/** Past the calendar's end a time is text that is no date, which the decoder refuses by row and column. */
const instant = (kind: Parameters<typeof showInstant>[1]) => (microseconds: bigint) =>
  showInstant(microseconds, kind, 3) ?? `${microseconds} microseconds since 1970`;

const AS_RAW: { [Kind in Exclude<CellKind, 'nested'>]: (cell: CellValues[Kind]) => unknown } = {
  boolean: (cell) => cell,
  integer: (cell) => (typeof cell === 'bigint' ? fromBigInt(cell) : cell),
  float: (cell) => (Number.isNaN(cell) ? null : cell),
  decimal: (cell) => (cell.includes('.') ? Number(cell) : fromBigInt(BigInt(cell))),
  date: instant('date'),
  timestamp: instant('timestamp'),
  zonedTimestamp: instant('zonedTimestamp'),
  text: (cell) => cell,
};

/** Reads a checked column's cells as the raw values that JSON would carry. No model reads a nested one. */
export function valueReader(field: Field, data: Data): (row: number) => unknown {
  const kind = cellKind(field);
  if (kind === 'nested') return () => null;
  const [read, asRaw] = [cellReader(field, data), AS_RAW[kind]];
  return (row) => {
    const cell = read(row);
    return cell === null ? null : asRaw(cell as never);
  };
}
