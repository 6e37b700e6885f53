import type { Treatment } from '../../contract/spec.js';
import type { FeatureRequest } from '../../features/candidates.js';
import type { ValueType } from '../../contract/models.js';

/** A column, as far as choosing its encoders goes. */
export interface TreatedColumn {
  name: string;
  type: ValueType;
  /** Its times have no hours. */
  isDate?: boolean;
}

type Request = Omit<FeatureRequest, 'source'>;

// An algorithm gets a category's levels or their target means, never both: from the two together it could work out
// how a row's fold differs from the rest of its level, and so learn of the row's own target.
const LEVELS_OR_MEANS: Request[] = [
  { kind: 'categorical', view: 'levels' },
  { kind: 'target', view: 'means' },
];

export const calendarParts = ({ isDate }: TreatedColumn): Request[] =>
  (isDate ? (['weekday', 'month'] as const) : (['hour', 'weekday', 'month'] as const)).map((part) => ({
    kind: 'categorical',
    part,
  }));

interface TreatmentRule {
  takes: readonly ValueType[];
  needsTarget?: boolean;
  requests: (column: TreatedColumn) => Request[];
}

/** The encoders behind each value of `treatAs`. */
export const TREATMENTS: Record<Treatment, TreatmentRule> = {
  numeric: { takes: ['number', 'boolean', 'timestamp'], requests: () => [{ kind: 'numeric' }] },
  categorical: {
    takes: ['string', 'number', 'boolean', 'timestamp'],
    requests: () => [{ kind: 'categorical' }],
  },
  skewed: { takes: ['number'], requests: () => [{ kind: 'numeric' }, { kind: 'skewed' }] },
  time: { takes: ['timestamp'], requests: (column) => [...calendarParts(column), { kind: 'time' }] },
  calendar: { takes: ['timestamp'], requests: calendarParts },
  quantity: { takes: ['string'], requests: () => [{ kind: 'quantity' }] },
  text: { takes: ['string'], needsTarget: true, requests: () => [{ kind: 'text' }] },
  'dirty-category': {
    takes: ['string'],
    needsTarget: true,
    requests: () => [
      ...LEVELS_OR_MEANS.map((request) => ({ ...request, expectsNew: true })),
      { kind: 'text' },
    ],
  },
  'high-cardinality': { takes: ['string', 'number'], needsTarget: true, requests: () => LEVELS_OR_MEANS },
  code: { takes: ['number'], needsTarget: true, requests: () => [...LEVELS_OR_MEANS, { kind: 'numeric' }] },
};

export function requestsOf(
  column: TreatedColumn,
  treatment: Treatment,
  insisted?: boolean,
): FeatureRequest[] {
  return TREATMENTS[treatment]
    .requests(column)
    .map((request) => ({ source: column.name, ...request, insisted }));
}
