import type { FastifyInstance } from 'fastify';
import type { Limits } from '../limits.js';
import { boundBodies } from './bodies.js';
import { shedLoad } from './shedding.js';
import { dropStalledClients } from './stalls.js';

/** Bounds what all requests together can hold of the server. Register it before the routes. */
export function guardCapacity(app: FastifyInstance, limits: Limits): void {
  dropStalledClients(app, limits.stallSeconds);
  boundBodies(app, limits.maxBufferedBytes);
  shedLoad(app, limits.maxWaitMs);
}
