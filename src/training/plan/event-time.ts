import { quote } from '../../base/text.js';
import type { ColumnProfile } from '../../contract/datasets.js';
import type { Split, TrainSpec } from '../../contract/spec.js';
import {
  isNamedLikeAttribute,
  isNamedLikeEntity,
  isNamedTime,
  mayCycle,
  mentionsTime,
} from '../insight/holdouts/names.js';
import { invalidSpec, type SplitPlan } from './plan.js';
import type { Schema } from './schema.js';
import { AUTO } from './search.js';

const LEAST_TIMES = 4;
const MOST_SUSPECTS = 2;
/** Unix seconds, from 1990 to 2100. */
const [EARLIEST, LATEST] = [631_152_000, 4_102_444_800];
/** A number named like a time that stays below this is a duration, a weekday or a clock time more often than a date. */
const LEAST_NAMED_TIME = 1e6;

/** A recommender's `time`, and its split: the latest rows, unless the spec chooses its test in another way. */
export function planEventTime(schema: Schema, spec: TrainSpec): { time?: string; split?: Split } {
  const { split } = spec;
  // What orders the test under `auto` orders its validation too.
  if (spec.time === undefined)
    return {
      split,
      time:
        spec.algorithm === AUTO && split?.by !== undefined && split.test !== 0
          ? schema.find(split.by, 'split.by').name
          : undefined,
    };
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

function timeLikeness({ name, type, min, max }: ColumnProfile): number {
  if (type === 'date' || type === 'timestamp') return 3;
  if (typeof min !== 'number' || typeof max !== 'number') return 0;
  if (isNamedTime(name) ? !mayCycle(name, [max]) : mentionsTime(name) && min >= LEAST_NAMED_TIME) return 2;
  const isUnixTime = [1, 1000].some((unit) => min >= EARLIEST * unit && max <= LATEST * unit);
  return Number(isUnixTime && !isNamedLikeEntity(name));
}

/** The columns that may say when each row happened, the likeliest first, unless the spec names one. A test dataset must have them too. */
export function suspectTimes(
  { dataset }: Schema,
  spec: TrainSpec,
  used: readonly string[],
  split: SplitPlan,
): string[] {
  if ((spec.time ?? spec.split?.by) !== undefined) return [];
  const tested = split.kind === 'dataset' ? split.table.columns : dataset.columns;
  return dataset.columns
    .filter(
      ({ name, distinct, nulls }) =>
        !used.includes(name) && distinct >= LEAST_TIMES && nulls < dataset.rows / 2,
    )
    .filter(({ name }) => tested.some((column) => column.name === name))
    .filter((column) => !isNamedLikeAttribute(column.name) && timeLikeness(column) > 0)
    .sort((a, b) => timeLikeness(b) - timeLikeness(a))
    .slice(0, MOST_SUSPECTS)
    .map(({ name }) => name);
}
