import { Type, type Static } from '@sinclair/typebox';
import { Id, Strict } from '../contract/common.js';
import { Notation } from '../contract/datasets.js';
import { ValueType } from '../contract/models.js';
import { Feature } from './encoders/index.js';

const Input = Strict({
  name: Type.String(),
  type: ValueType,
  notation: Type.Optional(Notation),
  verbatim: Type.Optional(Type.Boolean()),
  /** The least and greatest number or time in training. */
  range: Type.Optional(Type.Array(Type.Number(), { minItems: 2, maxItems: 2 })),
  /** From `impute.values`. It fills a gap before any expression reads the column. */
  constant: Type.Optional(Id()),
});
export type Input = Static<typeof Input>;

const Derived = Strict({ name: Type.String(), expression: Type.String(), constant: Type.Optional(Id()) });
export type Derived = Static<typeof Derived>;

/** Raw row → inputs → derived columns → features. Fitted on training rows alone, and stored in the artifact. */
export const Pipeline = Strict({
  inputs: Type.Array(Input),
  derived: Type.Array(Derived),
  features: Type.Array(Feature, { minItems: 1 }),
});
export type Pipeline = Static<typeof Pipeline>;
