import { readFileSync } from 'node:fs';
import websocket from '@fastify/websocket';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import mercurius from 'mercurius';
import { packageFile } from '../../runtime/package-files.js';
import type { Services } from '../services.js';
import { Budget } from './budget.js';
import { checkDocuments } from './documents.js';
import { formatErrors } from './errors.js';
import { guarded } from './guarded.js';
import { createResolvers } from './resolvers.js';
import { guardSockets, socketContext } from './socket.js';

/** A subscription is a few fields of one job, and a socket sends its first message without a key. */
const MOST_SOCKET_MESSAGE_BYTES = 64 * 1024;

export async function graphqlRoutes(app: FastifyInstance, services: Services): Promise<void> {
  const { settings, access } = services;
  const contextOf = ({ caller }: FastifyRequest) => ({ caller, budget: new Budget(settings) });
  await app.register(websocket, { options: { maxPayload: MOST_SOCKET_MESSAGE_BYTES } });
  await app.register(mercurius, {
    schema: readFileSync(packageFile('schema.graphql'), 'utf8'),
    resolvers: guarded(createResolvers(services)),
    context: contextOf,
    subscription: { context: socketContext },
    // A query that has been seen before is compiled.
    jit: 1,
    cache: 256,
    errorFormatter: (execution, context) => formatErrors(execution, app.log, context ?? {}),
  });
  guardSockets(app, access, settings);
  checkDocuments(app, settings, contextOf);
}
