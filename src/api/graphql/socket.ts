import type { FastifyInstance } from 'fastify';
import { GraphQLError, validate } from 'graphql';
import type { MercuriusContext } from 'mercurius';
import type { RawData, WebSocket } from 'ws';
import { ModelyardError } from '../../base/errors.js';
import type { Access } from '../access/access.js';
import type { Limits } from '../limits.js';
import { isSocketRequest } from '../listener.js';
import { Budget } from './budget.js';
import { checkShape } from './shape.js';

declare module 'mercurius' {
  interface MercuriusContext {
    /** What a WebSocket showed when it opened. */
    authorization?: string;
  }
}

/** How long a socket may stay open before its `connection_init`. */
const GREETING_MS = 10_000;
/** The protocol's codes for closing. */
const CLOSED = { unauthorised: 4401, forbidden: 4403, silent: 4408 };

/** Mercurius sends an error that starts a subscription without formatting it, so it needs its code here. */
export function withCode<T>(start: () => T): T {
  try {
    return start();
  } catch (error) {
    throw error instanceof ModelyardError
      ? new GraphQLError(error.message, { extensions: { code: error.code } })
      : error;
  }
}

/** Clients put it at the top of the payload or under `headers`, in any case, with or without "Bearer". */
function authorizationIn(payload: unknown): string | undefined {
  const { headers, ...top } = { ...(payload as { headers?: object }) };
  const named = Object.entries({ ...top, ...headers }).find(([name]) => /^authorization$/i.test(name));
  if (typeof named?.[1] !== 'string') return undefined;
  return /^bearer /i.test(named[1]) ? named[1] : `Bearer ${named[1]}`;
}

function readGreeting(message: RawData): { payload?: unknown } | undefined {
  try {
    const parsed = JSON.parse((message as Buffer).toString()) as { type?: string; payload?: unknown };
    return parsed.type === 'connection_init' ? parsed : undefined;
  } catch {
    return undefined;
  }
}

/** What each socket showed. Mercurius's own `onConnect` has no way to close one with a code. */
const shown = new WeakMap<WebSocket, string | undefined>();

export const socketContext = (socket: WebSocket): Partial<MercuriusContext> => ({
  authorization: shown.get(socket),
});

/** A socket's first message must hold a key. It is checked again when a subscription starts, and at each event. */
export function guardSockets(app: FastifyInstance, access: Access, limits: Limits): void {
  // A refused upgrade has left Node's HTTP server, so nothing else would close its connection.
  app.addHook('onResponse', ({ raw }, _reply, done) => {
    if (isSocketRequest(raw)) raw.socket.destroy();
    done();
  });
  app.websocketServer.on('connection', (socket, { headers }) => {
    const silence = setTimeout(() => socket.close(CLOSED.silent, 'No connection_init came.'), GREETING_MS);
    socket.once('close', () => clearTimeout(silence));
    socket.once('message', (message) => {
      clearTimeout(silence);
      const greeting = readGreeting(message);
      if (!greeting) return socket.close(CLOSED.unauthorised, 'Send connection_init first.');
      const authorization = authorizationIn(greeting.payload) ?? headers.authorization;
      try {
        access.identify(authorization);
        shown.set(socket, authorization);
      } catch {
        socket.close(
          CLOSED.forbidden,
          'This server needs a valid API key, as authorization in connection_init.',
        );
      }
    });
  });

  app.graphql.addHook('preSubscriptionExecution', (schema, document, context) =>
    withCode(() => {
      context.caller = access.admit(context.authorization);
      context.budget = new Budget(limits);
      checkShape(document, limits);
      // Mercurius does not validate a subscription.
      const [error] = validate(schema, document);
      if (error) throw new ModelyardError('INVALID_REQUEST', error.message);
    }),
  );
  app.graphql.addHook('onSubscriptionResolution', (_result, context) => {
    access.identify(context.authorization);
    context.budget.renew();
  });
}
