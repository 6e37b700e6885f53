import { sharedArray } from '../numeric/arrays.js';
import type { ValueType } from '../contract/models.js';
import type { BoundFeature } from '../numeric/encoding.js';
import { TIME_PARTS, type TimePart } from '../base/time.js';
import { UNKNOWN, type CategoricalFeature, type Feature } from './pipeline.js';
import type { Column } from './table.js';
import { labelOf, parseNumber, type Value } from './values.js';

/** Every part of a time but the year is below this. */
const SMALL_PARTS = 60;

export class CategoryCoder {
  readonly pool: number;
  readonly missing: number;
  private readonly codes = new Map<string, number>();

  private readonly part?: TimePart;

  constructor({ levels, rare, part }: CategoricalFeature) {
    this.part = part;
    this.pool = levels.length;
    const labels = [...levels, ...rare];
    labels.forEach((label, index) => this.codes.set(label, Math.min(index, this.pool)));
    // A client that holds "0635" as a number sends 635.
    labels.forEach((label, index) => {
      const plain = String(parseNumber(label) ?? label);
      if (label.length < 16 && !this.codes.has(plain)) this.codes.set(plain, Math.min(index, this.pool));
    });
    this.missing = this.codes.get(UNKNOWN) ?? this.pool;
  }

  /** Undefined for a label that training never saw; it then takes the `pool` code. */
  find(label: string): number | undefined {
    return this.codes.get(label);
  }

  /** As `find`, from a value that is not missing. */
  finderFor(type: ValueType): (value: Value) => number | undefined {
    if (!this.part) return (value) => this.find(labelOf(type, value));
    const partOf = TIME_PARTS[this.part];
    const common = Array.from({ length: SMALL_PARTS }, (_, part) => this.find(String(part)));
    return (value) => {
      const part = partOf(value as number);
      return common[part] ?? this.find(String(part));
    };
  }
}

export function bindFeature(feature: Feature, column: Column): BoundFeature {
  if (feature.steps) throw new Error(`${column.name} has steps, which only the encoders run.`);
  if (feature.kind === 'numeric' && column.type !== 'string')
    return { kind: 'numeric', encoding: feature, values: column.values };
  if (feature.kind === 'numeric' || column.type !== 'string')
    throw new Error(`${column.name} is of the wrong kind.`);
  const coder = new CategoryCoder(feature);
  const recode = sharedArray(Int32Array, column.dictionary.length + 1);
  recode[0] = coder.missing;
  column.dictionary.forEach((label, code) => (recode[code + 1] = coder.find(label) ?? coder.pool));
  return { kind: 'categorical', codes: column.codes, recode };
}
