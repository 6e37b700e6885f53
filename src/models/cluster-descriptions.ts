import { sum } from '../numeric/arrays.js';
import { formatTime } from '../base/time.js';
import type { ValueType } from '../contract/models.js';
import type { CategoricalOutput, NumericOutput } from '../features/encoders/contract.js';

/** One of a model's columns, with each cluster's centre on it: a number as encoded, or the share of each code. */
export interface CentredColumn {
  output: NumericOutput | CategoricalOutput;
  type?: ValueType;
  centres: number[][];
  /** Of the encoded number, over the training rows. Some versions do not hold it. */
  variance?: number;
}

/** What sets a cluster apart on one column. `strength` is in standard deviations. */
interface Trait {
  /** Few traits are shown, and writing numbers is slow. */
  write: () => string;
  strength: number;
}

export const OTHER_LEVELS = '(other)';
const MOST_TRAITS = 3;
const LEAST_STRENGTH = 0.3;
/** Beside the strongest trait, one with less than this share of its strength is not worth a mention. */
const LEAST_RELATIVE_STRENGTH = 0.3;
const MOSTLY = 2 / 3;
const ALL = 0.9995;

export function inOwnUnits({ scale, offset, unscale }: NumericOutput, encoded: number): number {
  const value = encoded * scale + offset;
  return unscale?.(value) ?? value;
}

const formats = new Map<number, Intl.NumberFormat>();

function writeNumber(value: number, digits: number): string {
  if (value !== 0 && Math.abs(Math.log10(Math.abs(value))) >= 12)
    return value.toExponential(Math.min(digits, 15) - 1);
  // Every digit before the point is kept, so that a year is not rounded.
  const maximumSignificantDigits = Math.min(15, Math.max(digits, Math.log10(Math.abs(value)) + 1)) | 0;
  const format =
    formats.get(maximumSignificantDigits) ??
    new Intl.NumberFormat('en', { maximumSignificantDigits, useGrouping: 'min2' });
  formats.set(maximumSignificantDigits, format);
  return format.format(value);
}

/** With two digits, or as many more as it takes to show their difference to within about a tenth. */
function contrast(own: number, overall: number): string {
  const magnitude = (value: number): number => Math.floor(Math.log10(Math.abs(value)));
  const needed = Math.max(magnitude(own), magnitude(overall)) - magnitude((own - overall) / 5) + 1;
  const digits = Math.max(2, needed);
  return `${writeNumber(own, digits)} against ${writeNumber(overall, digits)}`;
}

function shareTrait(name: string, level: string, own: number, overall: number): Trait {
  const [percent, usual] = [own, overall].map((share) => `${Math.round(100 * share)}%`);
  const how = own >= ALL ? 'always' : own >= MOSTLY ? 'mostly' : 'more often';
  return {
    write: () => `${name} ${how} ${level}, ${percent} against ${usual}`,
    // A rare level would seem strong for a handful of rows, so the deviation is that of an even split.
    strength: (own - overall) / 0.5,
  };
}

function traitsOn({ output, type, centres, variance }: CentredColumn, shares: readonly number[]): Trait[] {
  const meanOf = (valueOf: (centre: number[]) => number): number =>
    sum(centres.map((centre, cluster) => shares[cluster] * valueOf(centre)));
  const { name } = output;
  if (output.kind === 'categorical') {
    const levels = [...output.levels, OTHER_LEVELS];
    const overall = levels.map((_, code) => meanOf((centre) => centre[code]));
    return centres.map((centre) => {
      const gains = centre.map((share, code) => share - overall[code]);
      const code = gains.reduce((best, gain, other) => (gain > gains[best] ? other : best), 0);
      return shareTrait(name, levels[code], centre[code], overall[code]);
    });
  }
  const middle = meanOf(([centre]) => centre);
  const overall = inOwnUnits(output, middle);
  // Without the variance: 1 if the column is scaled, and else that of the centres, with half the mean for the rest.
  const between = meanOf(([centre]) => (centre - middle) ** 2);
  const deviation = Math.sqrt(variance ?? (output.scale === 1 ? between + (middle / 2) ** 2 : 1));
  return centres.map(([centre]) => {
    const own = inOwnUnits(output, centre);
    const isHigh = own > overall;
    if (type === 'boolean')
      return isHigh
        ? shareTrait(name, 'true', own, overall)
        : shareTrait(name, 'false', 1 - own, 1 - overall);
    const strength = own !== overall && deviation > 0 ? Math.abs(centre - middle) / deviation : 0;
    if (!(strength > 0)) return { write: () => '', strength: 0 };
    if (type !== 'timestamp' || ![own, overall].every((time) => Math.abs(time) < 8e15))
      return { write: () => `${name} ${isHigh ? 'high' : 'low'}, ${contrast(own, overall)}`, strength };
    const [time, usual] = [own, overall].map((one) => formatTime(Math.round(one / 1000) * 1000));
    return { write: () => `${name} ${isHigh ? 'late' : 'early'}, ${time} against ${usual}`, strength };
  });
}

/** For each cluster, the columns on which its centre is farthest from that of all the rows. */
export function writeDescriptions(columns: readonly CentredColumn[], sizes: readonly number[]): string[] {
  const rows = sum(sizes);
  // An imported model may not know its sizes.
  const shares = sizes.map((size) => (rows > 0 ? size / rows : 1 / sizes.length));
  const traits = columns.map((column) => traitsOn(column, shares));
  return sizes.map((_, cluster) => {
    const ranked = traits.map((own) => own[cluster]).sort((a, b) => b.strength - a.strength);
    const least = Math.max(LEAST_STRENGTH, LEAST_RELATIVE_STRENGTH * (ranked[0]?.strength ?? 0));
    const shown = ranked.filter(({ strength }) => strength >= least).slice(0, MOST_TRAITS);
    if (shown.length > 0) return shown.map(({ write }) => write()).join('; ');
    // A cluster of nearly all the rows is close to the average because it makes the average.
    return shares[cluster] > MOSTLY ? 'Most of the rows, close to the average' : 'Close to the average';
  });
}

/** A longitude is neither high nor low, so a cluster of places is described by where it is. */
export function writePlace(longitude: number, latitude: number): string {
  const east = longitude > 180 ? longitude - 360 : longitude;
  const degrees = (value: number, sides: string): string =>
    `${Math.abs(value).toFixed(3)}° ${sides[Number(value < 0)]}`;
  return `${degrees(latitude, 'NS')}, ${degrees(east, 'EW')}`;
}
