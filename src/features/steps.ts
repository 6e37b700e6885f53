import { Type, type Static } from '@sinclair/typebox';
import { Nullable, Strict } from '../contract/common.js';
import { quote } from '../base/text.js';
import type { ValueEncoder } from './encoders/contract.js';
import { isMissing, labelOf, NOT_A_NUMBER, type Field, type Value } from './values.js';

// An imported feature repeats its trainer's operations one by one. Merging them would round differently, and a tree's
// threshold can fall exactly on a value.

const keep = Type.Boolean();

export const Step = Type.Union([
  /** Rounds to single precision. */
  Strict({ op: Type.Literal('float') }),
  /** Replaces null, and `missing`, which if null stands for NaN. */
  Strict({ op: Type.Literal('impute'), missing: Nullable(Type.Number()), fill: Type.Number() }),
  /** The value's place in `labels`. With `keep`, any other value comes after them. */
  Strict({ op: Type.Literal('index'), labels: Type.Array(Type.String()), keep }),
  /** The place of its range [a, b), the last being closed; a null split is infinite. With `keep`, NaN comes after them. */
  Strict({ op: Type.Literal('bucket'), splits: Type.Array(Nullable(Type.Number()), { minItems: 2 }), keep }),
  /** A code below `size`. With `keep`, any other number is `size`. */
  Strict({ op: Type.Literal('code'), size: Type.Integer({ minimum: 0 }), truncate: Type.Boolean(), keep }),
  /** (value − subtract) · multiply + add */
  Strict({ op: Type.Literal('scale'), subtract: Type.Number(), multiply: Type.Number(), add: Type.Number() }),
  /** Refuses null and NaN. */
  Strict({ op: Type.Literal('require') }),
]);
export type Step = Static<typeof Step>;
export type StepOf<Op extends Step['op']> = Extract<Step, { op: Op }>;

type Cell = Value | null;
type Operation = (cell: Cell) => number | null;

const MISSING = 'the value is missing, and the model has no rule for that. Send one.';

/** A Map would take −0 for 0. */
const keyOf = (value: number): Value => (Object.is(value, -0) ? '-0' : value);

export const splitsOf = ({ splits }: StepOf<'bucket'>): number[] =>
  splits.map((split, place) => split ?? (place === 0 ? -Infinity : Infinity));

/** Runs a feature's steps. After each `run`, its fields say what was wrong with the value. */
class StepRunner {
  refusal?: string;
  isUnseen = false;
  private readonly operations: Operation[];

  constructor(
    steps: readonly Step[],
    private readonly field: Field,
  ) {
    this.operations = steps.map((step, place) => this.compile(step, steps[place - 1]));
  }

  /** NaN if the value is still missing at the end. */
  run(value: Value): number {
    this.refusal = undefined;
    this.isUnseen = false;
    let cell: Cell = isMissing(value) ? null : value;
    if (cell === NOT_A_NUMBER && this.field.type !== 'string') cell = NaN;
    for (const operation of this.operations) cell = operation(cell);
    return typeof cell === 'number' ? cell : NaN;
  }

  private refuse(reason: string): null {
    this.refusal ??= reason;
    return null;
  }

  private outsider(cell: Cell, isKept: boolean, code: number): number | null {
    const isGap = cell === null || isMissing(cell);
    if (!isKept)
      return this.refuse(
        isGap ? MISSING : `${quote(cell)} is none of the model's categories. Send one from training.`,
      );
    this.isUnseen ||= !isGap;
    return code;
  }

  private compile(step: Step, before?: Step): Operation {
    switch (step.op) {
      case 'float':
        return (cell) => (cell === null ? null : Math.fround(cell as number));
      case 'impute': {
        const { missing, fill } = step;
        return (cell) =>
          cell === null || (missing === null ? isMissing(cell) : cell === missing) ? fill : (cell as number);
      }
      case 'index':
        return this.indexer(step, before);
      case 'bucket':
        return this.bucketer(step);
      case 'code':
        return (cell) => {
          if (typeof cell !== 'number') return null;
          const isCode = cell >= 0 && cell < step.size && (step.truncate || Number.isInteger(cell));
          return isCode ? Math.trunc(cell) : this.outsider(cell, step.keep, step.size);
        };
      case 'scale': {
        const { subtract, multiply, add } = step;
        return (cell) => (cell === null ? null : ((cell as number) - subtract) * multiply + add);
      }
      case 'require':
        return (cell) => (cell === null || isMissing(cell) ? this.refuse(MISSING) : (cell as number));
    }
  }

  /** Numbers are matched by value, so that 1 finds the label "1.0", and 1e7 finds "1.0E7". */
  private indexer({ labels, keep }: StepOf<'index'>, before?: Step): Operation {
    const isText = this.field.type === 'string' && !before;
    const numberOf = before?.op === 'float' ? (label: string) => Math.fround(Number(label)) : Number;
    const codes = new Map<Cell, number>();
    labels.forEach((label, code) => {
      if (isText) codes.set(label, code);
      else if (label === 'true' || label === 'false') codes.set(Number(label === 'true'), code);
      else codes.set(keyOf(numberOf(label)), code);
    });
    return (cell) =>
      codes.get(typeof cell === 'number' ? keyOf(cell) : cell) ?? this.outsider(cell, keep, labels.length);
  }

  private bucketer(step: StepOf<'bucket'>): Operation {
    const splits = splitsOf(step);
    const count = splits.length - 1;
    return (cell) => {
      if (typeof cell !== 'number') return null;
      if (isMissing(cell)) return step.keep ? count : this.refuse(MISSING);
      if (cell === splits[count]) return count - 1;
      // Java's binary search puts −0 below 0.
      const value = Object.is(cell, -0) ? -Number.MIN_VALUE : cell;
      if (value < splits[0] || value > splits[count])
        return this.refuse(
          `${cell} is outside the model's buckets. Send a number from ${splits[0]} to ${splits[count]}.`,
        );
      let [low, high] = [0, count];
      while (high - low > 1) {
        const middle = (low + high) >> 1;
        if (value < splits[middle]) high = middle;
        else low = middle;
      }
      return low;
    };
  }
}

/** A scaled value in the units that it had before. */
export function unscale(steps: readonly Step[], value: number): number {
  return steps.reduceRight(
    (scaled, step) =>
      step.op === 'scale' ? step.subtract + (step.multiply && (scaled - step.add) / step.multiply) : scaled,
    value,
  );
}

/** Runs an imported feature's steps on a value, and `finish` on what they give. */
export function encodeBySteps(
  steps: readonly Step[],
  field: Field,
  finish: (result: number) => number,
): ValueEncoder {
  const runner = new StepRunner(steps, field);
  return (value, out, at, remarks) => {
    out[at] = finish(runner.run(value));
    if (runner.refusal) return remarks.refuse(runner.refusal);
    if (runner.isUnseen) remarks.notice('UNSEEN_CATEGORY', labelOf(field.type, value));
    if (value === NOT_A_NUMBER && field.type !== 'string') remarks.notice('MISSING_VALUE');
  };
}
