import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox';
import { Type, type TSchema } from '@sinclair/typebox';
import type {
  FastifyBaseLogger,
  FastifyInstance,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from 'fastify';
import { ErrorAnswer } from '../../contract/common.js';

export type Api = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  TypeBoxTypeProvider
>;

export const NameParams = Type.Object({ name: Type.String() });
export const RefParams = Type.Object({
  ref: Type.String({ description: '`name`, `name@3` or `name@alias`.' }),
});

export const NO_CONTENT = { 204: Type.Null({ description: 'Done.' }) };

/** A route's responses: those given, and the one form of error. */
export const answers = <T extends Record<number, TSchema>>(success: T) => ({
  ...success,
  default: ErrorAnswer,
});
