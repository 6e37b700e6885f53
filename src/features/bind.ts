import { sharedArray } from '../arrays.js';
import type { BoundFeature } from '../encoding.js';
import { UNKNOWN, type CategoricalFeature, type Feature } from './pipeline.js';
import type { Column } from './table.js';
import { parseNumber } from './values.js';

export class CategoryCoder {
  readonly pool: number;
  readonly missing: number;
  private readonly codes = new Map<string, number>();

  constructor({ levels, rare }: CategoricalFeature) {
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
}

export function bindFeature(feature: Feature, column: Column): BoundFeature {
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
