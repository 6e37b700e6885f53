import { Type, type Static } from '@sinclair/typebox';
import { Choice, Id, Nullable, Strict } from '../contract/common.js';
import { Notation } from '../contract/datasets.js';
import { ValueType } from '../contract/models.js';
import { Step } from './steps.js';

/** What a missing category is called. */
export const UNKNOWN = 'Unknown';

/** Codes are 16-bit, and one is kept for the pool. */
export const MAX_LEVELS = 65_535;

const Input = Strict({
  name: Type.String(),
  type: ValueType,
  notation: Type.Optional(Notation),
  verbatim: Type.Optional(Type.Boolean()),
  /** From `impute.values`. It fills a gap before any expression reads the column. */
  constant: Type.Optional(Id()),
});
export type Input = Static<typeof Input>;

const Derived = Strict({ name: Type.String(), expression: Type.String(), constant: Type.Optional(Id()) });
export type Derived = Static<typeof Derived>;

/** (value − offset) / scale, with `fill` for a missing value; null leaves it to the algorithm. */
const NumericFeature = Strict({
  kind: Type.Literal('numeric'),
  source: Type.String(),
  fill: Nullable(Type.Number()),
  offset: Type.Number(),
  scale: Type.Number({ exclusiveMinimum: 0 }),
  /** Of an imported model: what is done to the value first. */
  steps: Type.Optional(Type.Array(Step)),
});
export type NumericFeature = Static<typeof NumericFeature>;

/** A value's index in `levels`, commonest first. Rare and unseen values share the code after the last. */
const CategoricalFeature = Strict({
  kind: Type.Literal('categorical'),
  source: Type.String(),
  part: Type.Optional(Choice(['hour', 'weekday', 'month'])),
  levels: Type.Array(Type.String(), { maxItems: MAX_LEVELS }),
  /** Pooled values, kept so that they are not reported as unseen. */
  rare: Type.Array(Type.String()),
  /** Of an imported model: they give the code, and `levels` only names it. */
  steps: Type.Optional(Type.Array(Step)),
});
export type CategoricalFeature = Static<typeof CategoricalFeature>;

export type Feature = NumericFeature | CategoricalFeature;

/** Raw row → inputs → derived columns → features. Fitted on training rows alone, and stored in the artifact. */
export const Pipeline = Strict({
  inputs: Type.Array(Input),
  derived: Type.Array(Derived),
  features: Type.Array(Type.Union([NumericFeature, CategoricalFeature]), { minItems: 1 }),
});
export type Pipeline = Static<typeof Pipeline>;

export function featureName({ source, part }: { source: string; part?: string }): string {
  return part ? `${part}(${source})` : source;
}

/** For each feature, its number of codes, or 0 if it is numeric. */
export function layoutOf(features: readonly Feature[]): number[] {
  return features.map((feature) => (feature.kind === 'numeric' ? 0 : feature.levels.length + 1));
}
