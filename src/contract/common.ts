import { Type, type SchemaOptions, type Static, type TProperties, type TSchema } from '@sinclair/typebox';
import type { ErrorBody } from '../base/errors.js';
import { SEVERITIES, type Warning } from '../base/warnings.js';

/** An object that refuses unknown fields. */
export const Strict = <P extends TProperties>(properties: P, options: SchemaOptions = {}) =>
  Type.Object(properties, { additionalProperties: false, ...options });

export const Choice = <const T extends readonly string[]>(values: T, options: SchemaOptions = {}) =>
  Type.Unsafe<T[number]>({ type: 'string', enum: values, ...options });

/** An object keyed by users' names. `Type.Record` would let keys with a line break go unchecked. */
export const Dictionary = <V extends TSchema>(value: V, options: SchemaOptions = {}) =>
  Type.Unsafe<Record<string, Static<V>>>({ type: 'object', additionalProperties: value, ...options });

export const Nullable = <T extends TSchema>(schema: T) => Type.Union([schema, Type.Null()]);

export const Scalar = (options: SchemaOptions = {}) =>
  Type.Unsafe<string | number | boolean>({ type: ['string', 'number', 'boolean'], ...options });

export const Id = (options: SchemaOptions = {}) =>
  Type.Unsafe<string | number>({ type: ['string', 'number'], ...options });

export const VersionNumber = (options: SchemaOptions = {}) =>
  Type.Integer({ minimum: 1, maximum: 2 ** 31 - 1, ...options });

export const Row = Dictionary(Type.Unknown());
export type Row = Static<typeof Row>;

export const Warnings = Type.Array(
  Type.Unsafe<Warning>(
    Strict({
      code: Type.String(),
      message: Type.String(),
      column: Type.Optional(Type.String()),
      row: Type.Optional(Type.Integer()),
      severity: Type.Optional(
        Choice(SEVERITIES, {
          description: 'A measured defect, something that only you can know, or nothing to act on.',
        }),
      ),
      remedy: Type.Optional(
        Dictionary(Type.Unknown(), { description: 'The fields to merge into the spec.' }),
      ),
    }),
  ),
);

export const Failure = Type.Unsafe<ErrorBody>(
  Strict({ code: Type.String(), message: Type.String(), details: Type.Optional(Row) }),
);

export const ErrorAnswer = Strict({ error: Failure });

export const PageQuery = Strict({
  limit: Type.Optional(Type.Integer({ minimum: 1, maximum: 1000, description: 'Default 100.' })),
  cursor: Type.Optional(Type.String({ description: 'The `next` of the page before.' })),
});
export type PageQuery = Static<typeof PageQuery>;

export const PageOf = <T extends TSchema>(item: T) =>
  Strict({ items: Type.Array(item), next: Nullable(Type.String()) });

export interface Page<T> {
  items: T[];
  next: string | null;
}

export const Task = Choice(['classification', 'regression', 'recommendation', 'clustering']);
export type Task = Static<typeof Task>;
