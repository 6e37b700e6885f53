import type { FastifyReply } from 'fastify';
import { ModelyardError } from '../base/errors.js';

/** Aborts when the client goes before its answer is complete. */
export function whileConnected({ raw }: FastifyReply): AbortSignal {
  const connected = new AbortController();
  const abort = (): void => connected.abort(new ModelyardError('INTERRUPTED', 'The client disconnected.'));
  if (raw.destroyed) abort();
  raw.once('close', () => raw.writableFinished || abort());
  return connected.signal;
}
