import cors from '@fastify/cors';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { isSocketRequest } from '../listener.js';
import { authorise, type Access, type Caller } from './access.js';
import { checkLocal, checkOrigin } from './origins.js';
import { permissionFor, type Permission } from './rules.js';

declare module 'fastify' {
  interface FastifyContextConfig {
    permission?: Permission;
  }
  interface FastifyRequest {
    /** Unset on a public route, and on a WebSocket, whose key comes in its first message. */
    caller: Caller | undefined;
  }
}

/** Who a change is recorded under. */
export const actorOf = ({ caller }: { caller?: Caller }): string => (caller as Caller).name;

function modelOf({ params }: FastifyRequest): string | undefined {
  const { ref, name } = params as { ref?: string; name?: string };
  return ref ?? name;
}

/** Every request passes here before its body is read. Register it before the routes. */
export async function guardRoutes(app: FastifyInstance, access: Access, origins: string[]): Promise<void> {
  app.decorateRequest('caller');

  app.addHook('onRoute', (route) => {
    const methods = new Set([route.method].flat().map((method) => (method === 'HEAD' ? 'GET' : method)));
    const permission = permissionFor(`${[...methods].join()} ${route.url}`);
    route.config = { ...route.config, permission };
    if (permission !== 'feedback') return;
    route.preHandler = [route.preHandler ?? []].flat().concat((request, _reply, done) => {
      const { dataset } = request.body as { dataset?: string };
      authorise(request.caller, permission, { model: modelOf(request), dataset });
      done();
    });
  });

  app.addHook('onRequest', (request, _reply, done) => {
    if (access.isOpen) checkLocal(request);
    checkOrigin(request, origins);
    done();
  });

  // Before the key is checked, so that a page can read why it was refused.
  if (origins.length > 0) {
    await app.register(cors, {
      origin: origins,
      methods: ['GET', 'HEAD', 'POST', 'PUT', 'DELETE'],
      exposedHeaders: ['content-disposition', 'location', 'retry-after', 'x-request-id'],
      strictPreflight: false,
      maxAge: 600,
    });
  }

  app.addHook('onRequest', (request, _reply, done) => {
    // A path that no route has tells nothing to a caller without a key.
    const { permission = 'any' } = request.routeOptions.config;
    if (permission !== 'public' && !isSocketRequest(request.raw)) {
      request.caller = access.admit(request.headers.authorization);
      authorise(request.caller, permission, { model: modelOf(request) });
    }
    done();
  });
}
