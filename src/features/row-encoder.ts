import { ModelyardError } from '../base/errors.js';
import { requireColumn } from '../base/names.js';
import { quote } from '../base/text.js';
import type { Row } from '../contract/common.js';
import { compileDerived } from './derive.js';
import type { Remarks, ValueEncoder } from './encoders/contract.js';
import { columnsOf, encoderOf, outputsOf } from './encoders/index.js';
import { Notices, type NoticeCode } from './notices.js';
import type { Pipeline } from './pipeline.js';
import { boundsOf, UNBOUNDED, type Bounds } from './ranges.js';
import { RowReader } from './row-reader.js';
import { isMissing, unreadableValue, type Field, type Value } from './values.js';

interface Slot extends Field, Bounds {
  index: number;
  constant?: Value;
  /** For a derived column. */
  compute?: () => Value;
}

/** Turns an encoder's remarks into a request's warnings and errors. It is told which cell they are about. */
class CellRemarks implements Remarks {
  notices = new Notices();
  row = 0;
  slot?: Slot;

  constructor(private readonly values: readonly Value[]) {}

  notice(code: NoticeCode, value?: unknown): void {
    this.notices.add(code, (this.slot as Slot).name, this.row, value);
  }

  refuse(reason?: string): never {
    const { row } = this;
    const slot = this.slot as Slot;
    if (reason === undefined) throw unreadableValue(slot, this.values[slot.index], row);
    const message = `Row ${row}, column ${quote(slot.name)}: ${reason}`;
    throw new ModelyardError('INVALID_VALUE', message, { row, column: slot.name });
  }
}

/** Encodes one raw instance at a time, with a fitted pipeline. */
export class RowEncoder {
  /** How many numbers an encoded row has. */
  readonly width: number;
  private readonly values: Value[] = [];
  private readonly remarks = new CellRemarks(this.values);
  private readonly slots: Slot[];
  private readonly reader: RowReader;
  private readonly encoders: { slot: Slot; partner: Slot; at: number; encode: ValueEncoder }[] = [];

  constructor(private readonly pipeline: Pipeline) {
    this.reader = new RowReader(pipeline.inputs);
    const bounds = boundsOf(pipeline);
    this.slots = pipeline.inputs.map((input, index) => ({ ...input, ...bounds[index], index }));
    for (const derived of pipeline.derived) {
      const { type, evaluate } = compileDerived(
        derived,
        this.slots,
        ({ index }) =>
          () =>
            this.values[index],
      );
      this.slots.push({
        ...derived,
        ...UNBOUNDED,
        type,
        index: this.slots.length,
        compute: () => evaluate(0),
      });
    }
    this.slots.forEach(() => this.values.push(''));
    let at = 0;
    for (const feature of pipeline.features) {
      const encoder = encoderOf(feature);
      const [slot, partner] = columnsOf(feature).map((name) => requireColumn(this.slots, name, 'A feature'));
      this.encoders.push({
        slot,
        partner: partner ?? slot,
        at,
        encode: encoder.encodeValue(feature, slot, partner),
      });
      at += encoder.outputs(feature).length;
    }
    this.width = at;
  }

  encode(instance: Row, row: number, out: Float64Array, notices: Notices): void {
    this.reader.read(instance, row, this.values, notices);
    this.encodeInputs(row, out, notices);
  }

  /** As `encode`, from the pipeline's inputs already read, in order. */
  encodeValues(values: ArrayLike<Value>, row: number, out: Float64Array, notices: Notices): void {
    const inputs = this.pipeline.inputs.length;
    for (let index = 0; index < inputs; index++) this.values[index] = values[index];
    this.encodeInputs(row, out, notices);
  }

  private encodeInputs(row: number, out: Float64Array, notices: Notices): void {
    const { values, slots, encoders, remarks } = this;
    for (let index = 0; index < slots.length; index++) {
      const slot = slots[index];
      if (slot.compute) values[index] = slot.compute();
      const value = values[index];
      if (typeof value === 'number' && (value < slot.low || value > slot.high))
        notices.add('OUT_OF_RANGE', slot.name, row, value);
      if (!isMissing(value)) continue;
      notices.add('MISSING_VALUE', slot.name, row);
      values[index] = slot.constant ?? NaN;
    }
    remarks.row = row;
    remarks.notices = notices;
    for (let feature = 0; feature < encoders.length; feature++) {
      const { slot, partner, at, encode } = encoders[feature];
      remarks.slot = slot;
      encode(values[slot.index], out, at, remarks, values[partner.index]);
    }
  }

  /** The error for a row whose score overflowed; it blames the largest feature. */
  overflow(encoded: Float64Array, row: number): ModelyardError {
    const sizes = Array.from(encoded, (value) => Math.abs(value) || 0);
    const outputs = outputsOf(this.pipeline.features);
    if (outputs.every(({ kind }, output) => kind !== 'numeric' || sizes[output] === 0)) {
      const message = `Row ${row}: every feature is 0, so it has no cosine distance to a centre. Send other values.`;
      return new ModelyardError('INVALID_VALUE', message, { row });
    }
    const column = outputs[sizes.indexOf(sizes.reduce((a, b) => Math.max(a, b)))].source;
    const message = `Row ${row}, column ${quote(column)}: the value is too large to score. Send one nearer to those in training.`;
    return new ModelyardError('INVALID_VALUE', message, { row, column });
  }
}
