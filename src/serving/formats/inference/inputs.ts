import type { Row } from '../../../contract/common.js';
import type { ModelInput } from '../../../contract/models.js';
import { ModelyardError } from '../../../base/errors.js';
import { quote } from '../../../base/text.js';
import type { ReadingContext } from '../format.js';
import {
  buildRows,
  checkSameLength,
  checkSize,
  inputFinder,
  namesAnInput,
  namesByPosition,
} from '../table.js';
import { parsePythonJson } from '../wire.js';
import { badInput, type Tensor } from './tensors.js';

/** Both Python clients send each element of an object array as its `str()`. */
const PYTHON_GAPS = ['None', 'nan', 'NaT', '<NA>'];
/** A version lists this many of a column's categories at most, so a list as long may be only part of them. */
const LISTED_CATEGORIES = 50;

function gapsOf(input?: ModelInput): unknown[] {
  if (input?.type !== 'string') return input ? PYTHON_GAPS : [];
  const { categories } = input;
  if (!categories || categories.length >= LISTED_CATEGORIES) return [];
  return PYTHON_GAPS.filter((gap) => !categories.includes(gap));
}

function fromJsonCell(text: string, column: string, row: number, context: ReadingContext): unknown {
  try {
    return parsePythonJson(Buffer.from(text), context) ?? null;
  } catch (error) {
    if (error instanceof ModelyardError && error.code === 'TOO_LARGE') throw error;
    const message = `Row ${row}, column ${quote(column)}: ${quote(text)} is not JSON, as pd_json says that it is.`;
    throw new ModelyardError('INVALID_VALUE', message, { row, column });
  }
}

/** The elements, less the encoding that the tensor's own `content_type` names, or else the request's. */
function elementsOf(
  { name, parameters, datatype, read }: Tensor,
  context: ReadingContext,
  requestType?: string,
): unknown[] {
  const type = parameters?.content_type ?? requestType;
  if (datatype !== 'BYTES' || (type !== 'pd_json' && type !== 'base64')) return read();
  return read().map((cell, row) => {
    if (typeof cell !== 'string') return cell;
    return type === 'base64'
      ? Buffer.from(cell, 'base64').toString()
      : fromJsonCell(cell, name, row, context);
  });
}

interface Layout {
  names: string[];
  rows: number;
  cell: (row: number, column: number) => unknown;
}

/** One tensor of [rows, columns], in the order of the model's inputs. A vector is one row, or one column. */
function asMatrix(tensor: Tensor, context: ReadingContext): Layout {
  const { shape } = tensor;
  if (shape.length > 2) throw badInput(tensor, 'but a matrix must be [rows, columns].');
  const [size = 1] = shape;
  const [rows, width] = shape.length === 2 ? shape : context.liveInputs.length === 1 ? [size, 1] : [1, size];
  const names = namesByPosition(width, context);
  checkSize(rows, width, context);
  const elements = elementsOf(tensor, context);
  return { names, rows, cell: (row, column) => elements[row * width + column] };
}

function asColumns(tensors: Tensor[], contentType: string | undefined, context: ReadingContext): Layout {
  const wide = tensors.find(({ shape }) => shape.slice(1).some((size) => size !== 1));
  if (wide) throw badInput(wide, 'but a column must be [rows] or [rows, 1].');
  const lengths = tensors.map(({ name, shape: [rows = 1] }) => ({ name, rows }));
  checkSameLength(lengths);
  const [{ rows }] = lengths;
  checkSize(rows, tensors.length, context);
  const columns = tensors.map((tensor) => elementsOf(tensor, context, contentType));
  return { names: tensors.map(({ name }) => name), rows, cell: (row, column) => columns[column][row] };
}

/** MLServer's mapping: `pd` is a tensor for each column, and `np` one matrix. Unmarked, the names tell which. */
export function rowsFromTensors(
  tensors: Tensor[],
  contentType: string | undefined,
  context: ReadingContext,
): Row[] {
  const findInput = inputFinder(context);
  const [first] = tensors;
  const isMatrix = contentType?.startsWith('pd')
    ? false
    : contentType === 'np' || (tensors.length === 1 && !namesAnInput(first.name, context));
  const { names, rows, cell } = isMatrix
    ? asMatrix(first, context)
    : asColumns(tensors, contentType, context);
  const gaps = names.map((name) => gapsOf(findInput(name)));
  const cellOrGap = (row: number, column: number): unknown => {
    const value = cell(row, column);
    return typeof value === 'string' && gaps[column].includes(value) ? null : value;
  };
  return buildRows(names, rows, cellOrGap, context);
}
