import { slotOffsets } from '../../../algorithms/columns.js';
import type { Layout } from '../../../algorithms/contract.js';
import type { State } from '../../../algorithms/state.js';
import type { Task } from '../../../contract/common.js';
import type { Stage } from '../saved.js';

/** One entry of Spark's feature vector. Without `indicator`, it holds the feature's own value or code. */
export interface Slot {
  feature: number;
  /** It is `on` for this code, NaN for `missingCode`, and `off` for any other. */
  indicator?: { code: number; off: number; on: number; missingCode?: number };
}

/** How our features stood in Spark's vector. */
export interface Placement {
  layout: Layout;
  slots: readonly Slot[];
}

/** A tabular model as Spark saved it, before its slots are known. */
export interface SavedModel {
  algorithm: string;
  task: Exclude<Task, 'recommendation'>;
  /** 0 unless it classifies. */
  classes: number;
  /** The length of its feature vector. */
  width: number;
  /** For trees, which also take NaN: the number of categories of each slot that they split as categories. */
  arities?: ReadonlyMap<number, number>;
  /** Of two classes: the second is the label above this probability. Without it, `thresholds` decide. */
  threshold?: number;
  /** Each cluster's training rows, or 0 where Spark does not save them. */
  clusterSizes?: number[];
  toState(placement: Placement): State;
}

export type ModelReader = (stage: Stage) => Promise<SavedModel>;

/** Turns a weight for each of Spark's slots, and a bias, into one for each of our slots and then the bias. */
export function weightFolder({ layout, slots }: Placement) {
  const offsets = slotOffsets(layout);
  const width = offsets[layout.length];
  return (weightOf: (slot: number) => number, bias: number): Float64Array => {
    const folded = new Float64Array(width + 1);
    folded[width] = bias;
    slots.forEach(({ feature, indicator }, slot) => {
      const { code = 0, off = 0, on = 1 } = indicator ?? {};
      folded[offsets[feature] + code] += weightOf(slot) * (on - off);
      folded[width] += weightOf(slot) * off;
    });
    return folded;
  };
}

/** The softmax of two margins is the sigmoid of their difference. */
export function asMargins(outputs: Float64Array[]): Float64Array[] {
  return outputs.length === 2 ? [outputs[1].map((weight, at) => weight - outputs[0][at])] : outputs;
}

export function concatenate(parts: readonly Float64Array[]): Float64Array {
  const whole = new Float64Array(parts.reduce((length, part) => length + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}
