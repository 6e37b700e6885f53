import { countBelow, mapValues, mean } from '../../numeric/arrays.js';
import { gatherNumbers, type Codes } from '../../numeric/cells.js';
import type { Column } from '../../features/table.js';

/** Enough to tell how common a value is, to within a factor that does not matter. */
const SAMPLE_SIZE = 4096;
/** Four words or more. */
const SENTENCE = /\S\s+\S+\s+\S+\s+\S/;

/** A column's cells in the rows that are searched, as numbers whose differences say how alike they are. */
export class Cells {
  /** A column of text, flags or times has no distances: two of its cells are the same or they are not. */
  readonly hasDistances: boolean;
  /** NaN is missing. */
  readonly values: Float64Array;
  /** The standard deviation, which is the unit of distance. */
  readonly scale: number;
  private readonly ascending: Float64Array;
  private readonly sampled: number;
  private readonly chancesByWidth = new Map<number, number>();
  private readonly dictionary?: readonly string[];

  constructor(column: Column, rows: Int32Array) {
    this.values =
      column.type === 'string'
        ? foldedCodes(column.codes, column.dictionary, rows)
        : gatherNumbers(column.values, rows);
    if (column.type === 'string') this.dictionary = column.dictionary;
    this.sampled = Math.min(rows.length, SAMPLE_SIZE);
    const step = rows.length / this.sampled;
    const sample = new Float64Array(this.sampled);
    let present = 0;
    for (let at = 0; at < this.sampled; at++) {
      const value = this.values[Math.floor(at * step)];
      if (!Number.isNaN(value)) sample[present++] = value;
    }
    this.ascending = sample.subarray(0, present).sort();
    const centre = mean(this.ascending);
    this.scale = Math.sqrt(mean(mapValues(this.ascending, (value) => (value - centre) ** 2)));
    this.hasDistances = column.type === 'number' && this.scale > 0 && this.scale < Infinity;
  }

  get isConstant(): boolean {
    return this.values.every((_, position) => this.distance(0, position) === 0);
  }

  /** In standard deviations. */
  distance(first: number, second: number): number {
    const one = this.values[first];
    const other = this.values[second];
    if (one === other) return 0;
    if (Number.isNaN(one) || Number.isNaN(other)) return Object.is(one, other) ? 0 : Infinity;
    return this.hasDistances ? Math.abs(one - other) / this.scale : Infinity;
  }

  /** The share of rows that are as near to the first as the second is. */
  chanceOfAgreement(first: number, second: number): number {
    const { ascending, sampled, values } = this;
    if (this.distance(first, second) === Infinity) return 1;
    const value = values[first];
    if (Number.isNaN(value)) return Math.max(1, sampled - ascending.length) / sampled;
    // The margin takes in the values at the upper end.
    const reach = Math.abs(value - values[second]) + Math.abs(value) * 2 ** -50 + Number.MIN_VALUE;
    const share =
      Math.max(1, countBelow(ascending, value + reach) - countBelow(ascending, value - reach)) / sampled;
    // A sentence's share is made up by its own copies. That its words agree says as much as a second column would.
    return this.dictionary && SENTENCE.test(this.dictionary[value]) ? share ** 2 : share;
  }

  /** Which step of a grid a value falls in. `width` is in standard deviations, and `shift` in steps. */
  stepOf(value: number, width: number, shift: number): number {
    return this.hasDistances ? Math.floor(value / (width * this.scale) + shift) : value;
  }

  /** The chance that two rows fall in the same step of a grid. */
  chanceOfSameStep(width: number): number {
    const known = this.chancesByWidth.get(width);
    if (known !== undefined) return known;
    const steps = mapValues(this.ascending, (value) => this.stepOf(value, width, 0));
    let pairs = (this.sampled - steps.length) ** 2;
    for (let start = 0, end = 1; start < steps.length; end++) {
      if (steps[end] === steps[start]) continue;
      pairs += (end - start) ** 2;
      start = end;
    }
    const chance = pairs / this.sampled ** 2;
    this.chancesByWidth.set(width, chance);
    return chance;
  }
}

/** Texts that differ only in case and spacing share a code. */
function foldedCodes(codes: Codes, dictionary: readonly string[], rows: Int32Array): Float64Array {
  const codeOfText = new Map<string, number>();
  const folded = new Int32Array(dictionary.length).fill(-1);
  const values = new Float64Array(rows.length);
  for (let position = 0; position < rows.length; position++) {
    const code = codes[rows[position]];
    if (code >= 0 && folded[code] < 0) {
      const text = dictionary[code].toLowerCase().replace(/\s+/g, ' ').trim();
      if (!codeOfText.has(text)) codeOfText.set(text, code);
      folded[code] = codeOfText.get(text) as number;
    }
    values[position] = code < 0 ? NaN : folded[code];
  }
  return values;
}
