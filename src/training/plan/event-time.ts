import { quote } from '../../base/text.js';
import type { Split, TrainSpec } from '../../contract/spec.js';
import { invalidSpec } from './plan.js';
import type { Schema } from './schema.js';

/** A recommender's `time`, and its split: the latest rows, unless the spec chooses its test in another way. */
export function planEventTime(schema: Schema, spec: TrainSpec): { time?: string; split?: Split } {
  const { split } = spec;
  if (spec.time === undefined) return { split };
  const { name, type } = schema.find(spec.time, 'time');
  if (type !== 'number' && type !== 'timestamp') {
    throw invalidSpec(
      'time',
      `time needs a date, a timestamp or a number, and ${quote(name)} is a ${type}. Convert it with derive, or name another column.`,
    );
  }
  const hasOwnTest = split?.dataset !== undefined || split?.by !== undefined || split?.test === 0;
  return { time: name, split: hasOwnTest ? split : { ...split, by: name } };
}
