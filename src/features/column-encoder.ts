import { encodeNumber } from '../numeric/encoding.js';
import { CategoryCoder } from './bind.js';
import type { Feature, Pipeline } from './pipeline.js';
import { finisherOf, StepRunner } from './steps.js';
import { isMissing, NOT_A_NUMBER, readValue, type Field, type Value } from './values.js';

/** An input's cells. `isRead` says that its numbers are the field's values already, as times are. */
export type Cells = ({ values: Float64Array } | { codes: Int32Array; dictionary: string[] }) & {
  isRead: boolean;
};

/** Writes a feature of the rows from `start` to `end`, `stride` apart. */
type Filler = (start: number, end: number, out: Float64Array, stride: number) => void;

function fillerFor(field: Field, cells: Cells, encode: (value: Value) => number): Filler {
  const encodeRead = (value?: Value): number =>
    value === undefined || isMissing(value) ? NaN : encode(value);
  if ('codes' in cells) {
    const { codes, dictionary } = cells;
    const known = new Float64Array(dictionary.length + 1).fill(NaN);
    return (start, end, out, stride) => {
      for (let place = start, at = 0; place < end; place++, at += stride) {
        const code = codes[place];
        if (code >= 0 && Number.isNaN(known[code + 1]))
          known[code + 1] = encodeRead(readValue(field, dictionary[code]));
        out[at] = known[code + 1];
      }
    };
  }
  const { values, isRead } = cells;
  return (start, end, out, stride) => {
    // Sorted tables repeat a cell from one row to the next. Zero is read again, for its sign.
    let last = NaN;
    for (let place = start, at = 0; place < end; place++, at += stride) {
      const value = values[place];
      if (value === last && value !== 0) out[at] = out[at - stride];
      else out[at] = encodeRead(isRead ? value : readValue(field, value));
      last = value;
    }
  };
}

function valueEncoder(feature: Feature, field: Field): (value: Value) => number {
  if (feature.steps) {
    const [runner, finish] = [new StepRunner(feature.steps, field), finisherOf(feature)];
    return (value) => {
      const result = runner.run(value);
      return runner.refusal || runner.isUnseen || value === NOT_A_NUMBER ? NaN : finish(result);
    };
  }
  if (feature.kind === 'numeric') return (value) => encodeNumber(feature, value as number);
  const find = new CategoryCoder(feature).finderFor(field.type);
  return (value) => find(value) ?? NaN;
}

/**
 * Encodes a table a column at a time, as `RowEncoder` would. A cell that calls for a notice or an error
 * becomes NaN, and its row is then `RowEncoder`'s to encode.
 */
export class ColumnEncoder {
  private readonly features: { input: number; encode: (value: Value) => number }[] = [];

  constructor(private readonly pipeline: Pipeline) {
    const { inputs, derived, features } = pipeline;
    const sources = features.map(({ source }) => inputs.findIndex(({ name }) => name === source));
    if (derived.length > 0 || sources.includes(-1) || new Set(sources).size < inputs.length) return;
    this.features = sources.map((input, at) => ({
      input,
      encode: valueEncoder(features[at], inputs[input]),
    }));
  }

  /** Gives a function that writes rows to a block, one after another. With derived or absent columns, all are NaN. */
  bind(columns: readonly (Cells | undefined)[]): (start: number, end: number, block: Float64Array) => void {
    const fillers = this.features.flatMap(({ input, encode }) => {
      const cells = columns[input];
      return cells ? fillerFor(this.pipeline.inputs[input], cells, encode) : [];
    });
    if (fillers.length < this.pipeline.features.length || fillers.length === 0)
      return (_start, _end, block) => void block.fill(NaN);
    return (start, end, block) =>
      fillers.forEach((fill, feature) => fill(start, end, block.subarray(feature), fillers.length));
  }
}
