import type { TypeBoxTypeProvider } from '@fastify/type-provider-typebox';
import { Type, type TSchema } from '@sinclair/typebox';
import type {
  FastifyBaseLogger,
  FastifyInstance,
  FastifyRequest,
  FastifySchemaCompiler,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from 'fastify';
import { ErrorAnswer } from '../../contract/common.js';
import { checker } from '../../contract/validation.js';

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

export const BYTES = Type.String({ format: 'binary' });

/** An answer that is not always JSON: its schema for each media type. */
export const inMediaTypes = (schemas: Record<string, TSchema>) =>
  Type.Unsafe<unknown>({
    content: Object.fromEntries(Object.entries(schemas).map(([type, schema]) => [type, { schema }])),
  });

export function bodyIsOptional(request: FastifyRequest, _reply: unknown, done: () => void): void {
  request.body ??= {};
  done();
}

/** Checks a part of a request, with an error that names the field. */
export const compileValidator: FastifySchemaCompiler<unknown> = ({ schema, httpPart }) => {
  const check = checker(schema as TSchema, { fromText: httpPart !== 'body' });
  return (value: unknown) => {
    try {
      return { value: check(httpPart === 'body' ? (value ?? undefined) : value) };
    } catch (error) {
      return { error: error as Error };
    }
  };
};
