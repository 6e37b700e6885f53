import type { Remarks } from './encoders/contract.js';
import { columnsOf, encoderOf } from './encoders/index.js';
import type { Pipeline } from './pipeline.js';
import { boundsOf } from './ranges.js';
import { readValue, type Field, type Value } from './values.js';

/** An input's cells. `isRead` says that its numbers are the field's values already, as times are. */
export type Cells = ({ values: Float64Array } | { codes: Int32Array; dictionary: string[] }) & {
  isRead: boolean;
};

/** One feature of the pipeline. */
interface Part {
  input: number;
  /** Where its outputs start in a row, and how many they are. */
  first: number;
  width: number;
  /** Writes the outputs from `at`. The first is NaN if the value is missing, unreadable or out of range, or calls for a remark. */
  encode: (value: Value | undefined, out: Float64Array, at: number) => void;
}

/** Writes a feature of the rows from `start` to `end`, `stride` apart. */
type Filler = (start: number, end: number, out: Float64Array, stride: number) => void;

function fillerFor(field: Field, cells: Cells, { first, width, encode }: Part): Filler {
  if ('codes' in cells) {
    const { codes, dictionary } = cells;
    const known = new Float64Array((dictionary.length + 1) * width).fill(NaN);
    return (start, end, out, stride) => {
      for (let place = start, at = first; place < end; place++, at += stride) {
        const code = codes[place];
        const from = (code + 1) * width;
        if (code >= 0 && Number.isNaN(known[from])) encode(readValue(field, dictionary[code]), known, from);
        for (let output = 0; output < width; output++) out[at + output] = known[from + output];
      }
    };
  }
  const { values, isRead } = cells;
  return (start, end, out, stride) => {
    // Sorted tables repeat a cell from one row to the next. Zero is read again, for its sign.
    let last = NaN;
    for (let place = start, at = first; place < end; place++, at += stride) {
      const value = values[place];
      if (value !== last || value === 0) encode(isRead ? value : readValue(field, value), out, at);
      else for (let output = at; output < at + width; output++) out[output] = out[output - stride];
      last = value;
    }
  };
}

/**
 * Encodes blocks of a table a column at a time, as `RowEncoder` would. A cell that calls for a notice or an error
 * becomes NaN, and its row is then `RowEncoder`'s to encode.
 */
export class BlockEncoder {
  private readonly parts: Part[] = [];
  private width = 0;

  constructor(private readonly pipeline: Pipeline) {
    const { inputs, derived, features } = pipeline;
    const sources = features.map(({ source }) => inputs.findIndex(({ name }) => name === source));
    if (derived.length > 0 || sources.includes(-1) || new Set(sources).size < inputs.length) return;
    const bounds = boundsOf(pipeline);
    if (features.some((feature) => columnsOf(feature).length > 1)) return;
    let hasRemark = false;
    const note = (): void => void (hasRemark = true);
    const remarks: Remarks = { notice: note, refuse: note };
    features.forEach((feature, index) => {
      const encoder = encoderOf(feature);
      const encodeValue = encoder.encodeValue(feature, inputs[sources[index]]);
      const { low, high } = bounds[sources[index]];
      const encode: Part['encode'] = (value, out, at) => {
        hasRemark = typeof value === 'number' ? !(value >= low && value <= high) : value === undefined;
        if (!hasRemark) encodeValue(value as Value, out, at, remarks);
        if (hasRemark) out[at] = NaN;
      };
      const width = encoder.outputs(feature).length;
      this.parts.push({ input: sources[index], first: this.width, width, encode });
      this.width += width;
    });
  }

  /** Gives a function that writes rows to a block, one after another. With pairs, or derived or absent columns, all are NaN. */
  bind(columns: readonly (Cells | undefined)[]): (start: number, end: number, block: Float64Array) => void {
    const fillers = this.parts.flatMap((part) => {
      const cells = columns[part.input];
      return cells ? fillerFor(this.pipeline.inputs[part.input], cells, part) : [];
    });
    if (fillers.length < this.pipeline.features.length) return (_start, _end, block) => void block.fill(NaN);
    return (start, end, block) => fillers.forEach((fill) => fill(start, end, block, this.width));
  }
}
