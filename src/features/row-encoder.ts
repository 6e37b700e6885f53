import type { Row } from '../contract/common.js';
import { encodeNumber } from '../numeric/encoding.js';
import { ModelyardError } from '../base/errors.js';
import { requireColumn } from '../base/names.js';
import { quote } from '../base/text.js';
import { compileDerived } from './derive.js';
import { CategoryCoder } from './bind.js';
import type { Notices } from './notices.js';
import { featureName, type Feature, type Pipeline } from './pipeline.js';
import { RowReader } from './row-reader.js';
import { finisherOf, StepRunner, type Step } from './steps.js';
import { TIME_PARTS } from '../base/time.js';
import {
  isMissing,
  isRounded,
  labelOf,
  NOT_A_NUMBER,
  unreadableValue,
  type Field,
  type Value,
} from './values.js';

interface Slot extends Field {
  index: number;
  constant?: Value;
  /** For a derived column. */
  compute?: () => Value;
}

type FeatureEncoder = (row: number, notices: Notices) => number;

/** Encodes one raw instance at a time, with a fitted pipeline. */
export class RowEncoder {
  private readonly values: Value[] = [];
  private readonly slots: Slot[];
  private readonly reader: RowReader;
  private readonly encoders: FeatureEncoder[];

  constructor(private readonly pipeline: Pipeline) {
    this.reader = new RowReader(pipeline.inputs);
    this.slots = pipeline.inputs.map((input, index) => ({ ...input, index }));
    for (const derived of pipeline.derived) {
      const { type, evaluate } = compileDerived(
        derived,
        this.slots,
        ({ index }) =>
          () =>
            this.values[index],
      );
      this.slots.push({ ...derived, type, index: this.slots.length, compute: () => evaluate(0) });
    }
    this.slots.forEach(() => this.values.push(''));
    this.encoders = pipeline.features.map((feature) => this.encoderFor(feature));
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
    const { values, slots, encoders } = this;
    for (let index = 0; index < slots.length; index++) {
      const slot = slots[index];
      if (slot.compute) values[index] = slot.compute();
      if (!isMissing(values[index])) continue;
      notices.add('MISSING_VALUE', slot.name, row);
      values[index] = slot.constant ?? NaN;
    }
    for (let feature = 0; feature < encoders.length; feature++)
      out[feature] = encoders[feature](row, notices);
  }

  /** The error for a row whose score overflowed; it blames the largest feature. */
  overflow(encoded: Float64Array, row: number): ModelyardError {
    const sizes = Array.from(encoded, (value) => Math.abs(value) || 0);
    if (this.pipeline.features.every(({ kind }, feature) => kind !== 'numeric' || sizes[feature] === 0)) {
      const message = `Row ${row}: every feature is 0, so it has no cosine distance to a centre. Send other values.`;
      return new ModelyardError('INVALID_VALUE', message, { row });
    }
    const column = this.pipeline.features[sizes.indexOf(sizes.reduce((a, b) => Math.max(a, b)))].source;
    const message = `Row ${row}, column ${quote(column)}: the value is too large to score. Send one nearer to those in training.`;
    return new ModelyardError('INVALID_VALUE', message, { row, column });
  }

  private stepEncoder(feature: Feature, steps: readonly Step[], slot: Slot): FeatureEncoder {
    const { values } = this;
    const { index, name: column, type } = slot;
    const [runner, finish] = [new StepRunner(steps, slot), finisherOf(feature)];
    return (row, notices) => {
      const value = values[index];
      const result = runner.run(value);
      if (runner.refusal)
        throw new ModelyardError('INVALID_VALUE', `Row ${row}, column ${quote(column)}: ${runner.refusal}`, {
          row,
          column,
        });
      if (runner.isUnseen) notices.add('UNSEEN_CATEGORY', column, row, labelOf(type, value));
      if (value === NOT_A_NUMBER && type !== 'string') notices.add('MISSING_VALUE', column, row);
      return finish(result);
    };
  }

  private encoderFor(feature: Feature): FeatureEncoder {
    const { values } = this;
    const slot = requireColumn(this.slots, feature.source, 'A feature');
    const { index, type } = slot;
    if (feature.steps) return this.stepEncoder(feature, feature.steps, slot);
    if (feature.kind === 'numeric') return () => encodeNumber(feature, values[index] as number);

    const coder = new CategoryCoder(feature);
    const find = coder.finderFor(type);
    const part = feature.part && TIME_PARTS[feature.part];
    return (row, notices) => {
      const value = values[index];
      if (isMissing(value)) return coder.missing;
      const code = find(value);
      if (code !== undefined) return code;
      const label = part ? String(part(value as number)) : labelOf(type, value);
      if (type === 'number' && isRounded(value as number)) throw unreadableValue(slot, value, row);
      notices.add(
        'UNSEEN_CATEGORY',
        feature.source,
        row,
        part ? `${featureName(feature)} = ${label}` : label,
      );
      return coder.pool;
    };
  }
}
