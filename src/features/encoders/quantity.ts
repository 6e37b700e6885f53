import { Type, type Static } from '@sinclair/typebox';
import { isGap } from '../../base/missing-markers.js';
import { compareText } from '../../base/text.js';
import { Choice, Strict } from '../../contract/common.js';
import { readQuantity, styleOf, type QuantityStyle } from '../quantities.js';
import { countCodes, type TextColumn } from '../table.js';
import { isMissing } from '../values.js';
import type { Encoder } from './contract.js';
import { Filled, fillFor, measured, measureValue, type Measure } from './numbers.js';

const MOST_UNITS = 4;
/** A rarer unit is too little to learn from. */
const LEAST_UNIT_ROWS = 2;

/** A number for each unit, which is missing in the rows of the other units. So "km/kg" is never compared with "km/l". */
const QuantityFeature = Strict({
  kind: Type.Literal('quantity'),
  source: Type.String(),
  durations: Type.Boolean(),
  decimal: Choice(['.', ',']),
  /** Commonest first. */
  units: Type.Array(Filled({ unit: Type.String() }), { minItems: 1, maxItems: MOST_UNITS }),
});

/** The units of a column's values in the rows, commonest first, each with its number of rows. */
export function surveyUnits(column: TextColumn, rows: Int32Array) {
  const counts = countCodes(column, rows);
  const codes = [...column.dictionary.keys()].filter((code) => counts[code] > 0);
  const style = styleOf(codes.map((code) => column.dictionary[code]));
  const rowsOf = new Map<string, number>();
  for (const code of codes) {
    const unit = readQuantity(column.dictionary[code], style)?.unit;
    if (unit !== undefined) rowsOf.set(unit, counts[code] + (rowsOf.get(unit) ?? 0));
  }
  const units = Array.from(rowsOf, ([unit, count]) => ({ unit, count }))
    .filter(({ count }) => count >= LEAST_UNIT_ROWS)
    .sort((a, b) => b.count - a.count || compareText(a.unit, b.unit));
  return { style, units: units.slice(0, MOST_UNITS) };
}

/** Gives a value's amount and the place of its unit. A bare number is in the commonest unit, unless training had bare ones. */
function readerOf(style: QuantityStyle, units: readonly { unit: string }[]) {
  const places = new Map([['', 0], ...units.map(({ unit }, place) => [unit, place] as const)]);
  return (text: string) => {
    const quantity = readQuantity(text, style);
    return { amount: quantity?.amount ?? NaN, place: quantity && places.get(quantity.unit) };
  };
}

function measuresOf(feature: QuantityStyle & { units: readonly { unit: string }[] }): Measure[] {
  const read = readerOf(feature, feature.units);
  const amounts = feature.units.map((_, own): Measure => (value) => {
    const { amount, place } = read(value as string);
    return place === own ? amount : NaN;
  });
  // Once missing amounts are filled, only these tell the units apart.
  const flags = feature.units.slice(1).map(
    (_, other): Measure =>
      (value) =>
        Number(read(value as string).place === other + 1),
  );
  return [...amounts, ...flags];
}

const fillOf = ({ units }: Static<typeof QuantityFeature>, output: number) =>
  output < units.length ? units[output].fill : 0;

export const quantity: Encoder<typeof QuantityFeature> = {
  schema: QuantityFeature,
  takes: ['string'],
  readsLabels: false,
  gather: (column) => column,

  fit({ source, column }, rows, options) {
    const { style, units } = surveyUnits(column as TextColumn, rows);
    if (units.length === 0) return 'EMPTY_COLUMN';
    const measures = measuresOf({ ...style, units });
    const filled = units.map(({ unit }, place) => ({
      unit,
      fill: fillFor(measures[place], column, rows, options),
    }));
    return { feature: { kind: 'quantity', source, ...style, units: filled } };
  },

  outputs: ({ source, units }) =>
    [
      ...units.map(({ unit }) => (unit ? `${source} in ${unit}` : source)),
      ...units.slice(1).map(({ unit }) => (unit ? `${source} is in ${unit}` : `${source} has no unit`)),
    ].map((name) => ({ kind: 'numeric', name, offset: 0, scale: 1 })),

  encodeColumn: (feature, column) =>
    measuresOf(feature).map((measure, output) => measured(measure, fillOf(feature, output), column)),

  encodeValue(feature) {
    const read = readerOf(feature, feature.units);
    const measures = measuresOf(feature);
    return (value, out, at, remarks) => {
      for (let output = 0; output < measures.length; output++)
        out[at + output] = measureValue(measures[output], fillOf(feature, output), value);
      if (isMissing(value) || read(value as string).place !== undefined) return;
      // "null bhp" is how a missing number is often written.
      if (isGap((value as string).split(' ')[0])) remarks.notice('MISSING_VALUE');
      else remarks.notice('UNKNOWN_UNIT', value);
    };
  },
};
