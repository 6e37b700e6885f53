import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { execute, Location, parse, validate, type DocumentNode, type ExecutionResult } from 'graphql';
import type { MercuriusContext } from 'mercurius';
import { ModelyardError } from '../../base/errors.js';
import { nestsDeeper, nestsTooDeep } from '../../base/json.js';
import { plural } from '../../base/text.js';
import type { Limits } from '../limits.js';
import { formatErrors } from './errors.js';
import { checkShape } from './shape.js';

/** Mercurius keeps what it parses. A longer text holds data, would never come again, and takes megabytes to keep. */
const LONGEST_KEPT = 8192;

interface Asked {
  query?: unknown;
  operationName?: string;
  variables?: Record<string, unknown>;
}

function parseWithin(text: string, { maxGraphqlTokens: limit }: Limits): DocumentNode {
  try {
    // Finding the line of each error reads the text again.
    return parse(text, { maxTokens: limit, noLocation: true });
  } catch (error) {
    if (!String(error).includes(`${limit} tokens`)) throw error;
    throw new ModelyardError(
      'TOO_LARGE',
      `The request has more than ${plural(limit, 'token')}. Send rows as variables, or raise --max-graphql-tokens.`,
      { limit },
    );
  }
}

function answer(result: ExecutionResult, reply: FastifyReply, context: Partial<MercuriusContext>): void {
  if (!result.errors) return void reply.send(result);
  const { statusCode, response } = formatErrors(result, reply.log, context);
  void reply.code(statusCode).send(response);
}

/** Holds every document that comes over HTTP to the limits. */
export function checkDocuments(
  app: FastifyInstance,
  limits: Limits,
  contextOf: (request: FastifyRequest) => Partial<MercuriusContext>,
): void {
  async function runOnce(text: string, { operationName, variables }: Asked, contextValue: object) {
    const { schema } = app.graphql;
    const document = parseWithin(text, limits);
    checkShape(document, limits);
    const errors = validate(schema, document);
    if (errors.length > 0) return { errors };
    return execute({ schema, document, operationName, variableValues: variables, contextValue });
  }

  app.addHook('preHandler', (request, reply, done) => {
    const isPost = request.method === 'POST';
    const asked = (isPost ? request.body : request.query) as Asked;
    if (request.validationError || typeof asked.query !== 'string') return done();
    // In a URL the variables are JSON text, which Mercurius parses itself.
    const { variables }: { variables?: unknown } = asked;
    if (typeof variables === 'string' && nestsDeeper(variables, limits.maxJsonDepth))
      return done(nestsTooDeep('variables', limits.maxJsonDepth));
    if (isPost && asked.query.length > LONGEST_KEPT) {
      const context = { ...contextOf(request), reply, app };
      const run = runOnce(asked.query, asked, context);
      return void run.then((result) => answer(result, reply, context), done);
    }
    // Mercurius compiles a text once, for one operation, and would run that one whichever is named later.
    if (asked.operationName) asked.query += `\n# ${JSON.stringify(asked.operationName)}`;
    done();
  });

  app.graphql.addHook('preValidation', (_schema, document: Partial<DocumentNode> | null) => {
    // Mercurius takes JSON for a syntax tree.
    if (!(document?.loc instanceof Location))
      throw new ModelyardError('INVALID_REQUEST', 'query must be GraphQL text, and this is JSON.');
    checkShape(document as DocumentNode, limits);
  });
}
