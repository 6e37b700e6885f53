import { BLOCK_ROWS } from '../kernels/scoring.js';
import type { NumericEncoding } from '../numeric/encoding.js';
import type { Remarks } from './encoders/contract.js';
import { columnsOf, encoderOf } from './encoders/index.js';
import type { Notices } from './notices.js';
import type { Pipeline } from './pipeline.js';
import { boundsOf, type Bounds } from './ranges.js';
import { isMissing, parseNumber, readValue, type Field, type Value } from './values.js';

/** An input's cells. `isRead` says that its numbers are the field's values already, as times are. */
export type Cells = (
  { values: Float64Array | Float32Array } | { codes: Int32Array; dictionary: string[] }
) & {
  isRead: boolean;
};

/** What a cell needs besides its encoding, as bits: nothing, a notice that it is missing, or `RowEncoder`. */
const [PLAIN, GAP, DOUBTFUL] = [0, 1, 2];
const UNSEEN = 255;

/** One feature of the pipeline. */
interface Part {
  field: Field;
  input: number;
  /** Where its outputs start in a row, and how many they are. */
  first: number;
  width: number;
  /** Writes the outputs from `at`, and says what else the cell needs. */
  encode: (value: Value | undefined, out: Float64Array, at: number) => number;
  /** If all that it does to a number within the bounds is to scale it. */
  scaling?: NumericEncoding & Bounds;
}

/** Writes a feature of `rows` rows from `start`, and calls `mark` for each cell that is not plain. */
type Filler = (start: number, rows: number, outputs: readonly Float64Array[], mark: Mark) => void;
type Mark = (row: number, need: number) => void;

function codeFiller({ field, width, encode }: Part, codes: Int32Array, dictionary: string[]): Filler {
  // Both are by the code + 1.
  const known = new Float64Array((dictionary.length + 1) * width);
  const needs = new Uint8Array(dictionary.length + 1).fill(UNSEEN);
  return (start, rows, outputs, mark) => {
    for (let row = 0; row < rows; row++) {
      const entry = codes[start + row] + 1;
      if (needs[entry] === UNSEEN)
        needs[entry] = encode(
          entry > 0 ? readValue(field, dictionary[entry - 1]) : NaN,
          known,
          entry * width,
        );
      if (needs[entry] !== PLAIN) mark(row, needs[entry]);
    }
    outputs.forEach((out, output) => {
      for (let row = 0; row < rows; row++) out[row] = known[(codes[start + row] + 1) * width + output];
    });
  };
}

function valueFiller(
  { field, width, encode }: Part,
  values: Float64Array | Float32Array,
  isRead: boolean,
): Filler {
  const encoded = new Float64Array(width);
  return (start, rows, outputs, mark) => {
    // Sorted tables repeat a cell from one row to the next. Zero is read again, for its sign.
    for (let row = 0, last = NaN, need = PLAIN; row < rows; row++) {
      const value = values[start + row];
      if (value !== last || value === 0) need = encode(isRead ? value : readValue(field, value), encoded, 0);
      for (let output = 0; output < width; output++) outputs[output][row] = encoded[output];
      if (need !== PLAIN) mark(row, need);
      last = value;
    }
  };
}

function scalingFiller(
  { encode }: Part,
  scaling: NumericEncoding & Bounds,
  values: Float64Array | Float32Array,
): Filler {
  return (start, rows, outputs, mark) => {
    const { offset, scale, low, high } = scaling;
    const out = outputs[0];
    for (let row = 0; row < rows; row++) {
      const value = values[start + row];
      if (value >= low && value <= high) out[row] = (value - offset) / scale;
      else mark(row, value === value ? DOUBTFUL : encode(NaN, out, row));
    }
  };
}

function fillerFor(part: Part, cells: Cells): Filler {
  if ('codes' in cells) return codeFiller(part, cells.codes, cells.dictionary);
  return part.scaling
    ? scalingFiller(part, part.scaling, cells.values)
    : valueFiller(part, cells.values, cells.isRead);
}

/** Whether every finite number reads as itself. */
const readsPlainly = ({ type, notation }: Field): boolean =>
  type === 'number' && !notation?.nulls?.some((marker) => parseNumber(marker) !== undefined);

function partsOf(pipeline: Pipeline): Part[] {
  const { inputs, derived, features } = pipeline;
  const places = new Map(inputs.map(({ name }, input) => [name, input]));
  const sources = features.map(({ source }) => places.get(source) ?? -1);
  if (derived.length > 0 || sources.includes(-1) || new Set(sources).size < inputs.length) return [];
  if (features.some((feature) => columnsOf(feature).length > 1)) return [];
  const bounds = boundsOf(pipeline);
  let hasRemark = false;
  const note = (): void => void (hasRemark = true);
  const remarks: Remarks = { notice: note, refuse: note };
  let end = 0;
  return features.map((feature, index): Part => {
    const input = sources[index];
    const [field, encoder] = [inputs[input], encoderOf(feature)];
    const encodeValue = encoder.encodeValue(feature, field);
    const low = Math.max(-Number.MAX_VALUE, bounds[input].low);
    const high = Math.min(Number.MAX_VALUE, bounds[input].high);
    const encode: Part['encode'] = (value, out, at) => {
      if (value === undefined || (typeof value === 'number' && (value < low || value > high)))
        return DOUBTFUL;
      const isGap = isMissing(value);
      hasRemark = false;
      encodeValue(isGap ? (field.constant ?? NaN) : value, out, at, remarks);
      return hasRemark ? DOUBTFUL : isGap ? GAP : PLAIN;
    };
    const isScaled = feature.kind === 'numeric' && !feature.steps && readsPlainly(field);
    const scaling = isScaled
      ? { fill: feature.fill, offset: feature.offset, scale: feature.scale, low, high }
      : undefined;
    const width = encoder.outputs(feature).length;
    return { field, input, first: (end += width) - width, width, encode, scaling };
  });
}

/**
 * Encodes blocks of a table a column at a time, as `RowEncoder` would. A row with a cell that calls for an error, or for
 * any notice but that of a missing value, is left to `RowEncoder`. With pairs, or derived or absent columns, all are.
 */
export class BlockEncoder {
  private readonly parts: Part[];
  private readonly needs = new Uint8Array(BLOCK_ROWS);
  /** 1 for each missing input, row by row. */
  private readonly gaps: Uint8Array;

  constructor(private readonly pipeline: Pipeline) {
    this.parts = partsOf(pipeline);
    this.gaps = new Uint8Array(BLOCK_ROWS * pipeline.inputs.length);
  }

  /** Gives a function that writes `rows` rows from `start` to the block, which has a column for each output. */
  bind(
    columns: readonly (Cells | undefined)[],
    block: readonly Float64Array[],
  ): (start: number, rows: number) => void {
    const { parts, needs, gaps } = this;
    const { inputs, features } = this.pipeline;
    const fillers = parts.flatMap((part) => {
      const cells = columns[part.input];
      if (!cells) return [];
      const mark: Mark = (row, need) => {
        needs[row] |= need;
        if (need === GAP) gaps[row * inputs.length + part.input] = 1;
      };
      return {
        fill: fillerFor(part, cells),
        outputs: block.slice(part.first, part.first + part.width),
        mark,
      };
    });
    if (fillers.length < features.length) return () => void needs.fill(DOUBTFUL);
    return (start, rows) => {
      needs.fill(PLAIN);
      gaps.fill(0);
      for (const { fill, outputs, mark } of fillers) fill(start, rows, outputs, mark);
    };
  }

  /** Gives the notices of a row of the last block, as row `number`. False if the row is left to `RowEncoder`. */
  confirm(row: number, number: number, notices: Notices): boolean {
    const need = this.needs[row];
    if (need !== GAP) return need === PLAIN;
    const { inputs } = this.pipeline;
    for (let input = 0; input < inputs.length; input++)
      if (this.gaps[row * inputs.length + input] === 1)
        notices.add('MISSING_VALUE', inputs[input].name, number);
    return true;
  }
}
