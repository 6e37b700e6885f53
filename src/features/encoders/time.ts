import { Type, type Static } from '@sinclair/typebox';
import { DAY, dayOfYear, HOUR } from '../../base/time.js';
import { Choice, Strict } from '../../contract/common.js';
import { rangeOf } from '../summary.js';
import type { NumberColumn } from '../table.js';
import type { Audience, Encoder } from './contract.js';
import { Filled, fillFor, measured, measureValue, type Measure } from './numbers.js';

// A time as numbers. Its hour, weekday and month are categories, and so `categorical.ts` has them.

const PART_NAMES = ['days', 'dayOfYear', 'timeOfDay', 'yearSine', 'yearCosine'] as const;
type PartName = (typeof PART_NAMES)[number];

const TimeFeature = Strict({
  kind: Type.Literal('time'),
  source: Type.String(),
  /** The earliest and latest time in training. */
  first: Type.Number(),
  last: Type.Number(),
  parts: Type.Array(Filled({ name: Choice(PART_NAMES) }), { minItems: 1, maxItems: PART_NAMES.length }),
});
type Span = Pick<Static<typeof TimeFeature>, 'first' | 'last'>;

const YEAR = 365.2425 * DAY;
const angleInYear = (time: number): number => (2 * Math.PI * time) / YEAR;

/** In a shorter span, the place in the year only repeats the trend. */
const coversYear = ({ first, last }: Span): boolean => last - first > YEAR;

const PARTS: Record<
  PartName,
  { audience?: Audience; applies: (span: Span) => boolean; of: (time: number, span: Span) => number }
> = {
  // The trend. A linear model follows it for as long again as training lasted, and no further.
  days: {
    applies: () => true,
    of: (time, { first, last }) => Math.max(first - last, Math.min(2 * (last - first), time - first)) / DAY,
  },
  dayOfYear: { audience: 'trees', applies: coversYear, of: dayOfYear },
  timeOfDay: {
    audience: 'trees',
    applies: ({ first, last }) => first % DAY !== 0 || last % DAY !== 0,
    of: (time) => (time - Math.floor(time / DAY) * DAY) / HOUR,
  },
  yearSine: { audience: 'smooth', applies: coversYear, of: (time) => Math.sin(angleInYear(time)) },
  yearCosine: { audience: 'smooth', applies: coversYear, of: (time) => Math.cos(angleInYear(time)) },
};

const measureOf =
  (name: PartName, span: Span): Measure =>
  (time) =>
    PARTS[name].of(time as number, span);

export const time: Encoder<typeof TimeFeature> = {
  schema: TimeFeature,
  takes: ['timestamp'],
  readsLabels: false,
  gather: (column) => column,

  fit({ source, column }, rows, options) {
    const range = rangeOf(column as NumberColumn, rows);
    if (!range) return 'EMPTY_COLUMN';
    const span = { first: range[0], last: range[1] };
    if (span.first === span.last) return 'CONSTANT_COLUMN';
    const parts = PART_NAMES.filter((name) => {
      const { applies, audience } = PARTS[name];
      return applies(span) && (!audience || !options.audience || audience === options.audience);
    }).map((name) => ({ name, fill: fillFor(measureOf(name, span), column, rows, options) }));
    return { feature: { kind: 'time', source, ...span, parts } };
  },

  outputs: ({ source, parts }) =>
    parts.map(({ name }) => ({
      kind: 'numeric',
      name: `${name}(${source})`,
      offset: 0,
      scale: 1,
      audience: PARTS[name].audience,
    })),

  encodeColumn: (feature, column) =>
    feature.parts.map(({ name, fill }) => measured(measureOf(name, feature), fill, column)),

  encodeValue(feature) {
    const { parts } = feature;
    const measures = parts.map(({ name }) => measureOf(name, feature));
    return (value, out, at) => {
      for (let part = 0; part < parts.length; part++)
        out[at + part] = measureValue(measures[part], parts[part].fill, value);
    };
  },
};
