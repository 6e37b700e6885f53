import { maxHeaderSize, STATUS_CODES, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import type { FastifyInstance } from 'fastify';
import { ModelyardError } from '../../base/errors.js';
import { plural } from '../../base/text.js';
import { isSocketRequest } from '../listener.js';
import { errorBodyFor } from '../protocols/errors.js';

const SWEEP_MILLISECONDS = 1000;
/** Less than this is no progress, or a byte now and then would hold a place for ever. */
const LEAST_BYTES = 1024;

interface Progress {
  bytes: number;
  at: number;
}

/** For a request that no route can answer, since it has not all arrived or is not HTTP. */
function refuse(socket: Socket, error: ModelyardError, isAnswering = false, url = ''): void {
  const body = JSON.stringify(errorBodyFor(url, error));
  const head = `HTTP/1.1 ${error.status} ${STATUS_CODES[error.status]}\r\nconnection: close\r\ncontent-type: application/json\r\ncontent-length: ${Buffer.byteLength(body)}`;
  if (socket.writable && !isAnswering) socket.write(`${head}\r\n\r\n${body}`);
  socket.destroy();
}

/** Closes connections whose headers or body stop coming, or whose answer is not read. Slow work is not a stall. */
export function dropStalledClients(app: FastifyInstance, seconds: number): void {
  const latest = new Map<Socket, ServerResponse>();
  const progress = new WeakMap<ServerResponse, Progress>();
  const stalled = (part: string): ModelyardError =>
    new ModelyardError(
      'REQUEST_STALLED',
      `The request's ${part} did not arrive in ${plural(seconds, 'second')}. Send it again, or raise --stall-seconds.`,
    );

  function look(socket: Socket, response: ServerResponse, now: number): void {
    const { req: request } = response;
    if (socket.destroyed || (request.complete && response.writableFinished))
      return void latest.delete(socket);
    const last = progress.get(response);
    // Only Node can tell whether one long write is advancing.
    if (!last && !response.writableFinished)
      response.setTimeout(seconds * 1000, () => socket.writableLength > 0 && socket.destroy());
    const isAwaited = !request.complete && request.readableLength < request.readableHighWaterMark;
    if (!last || !isAwaited || socket.bytesRead >= last.bytes + LEAST_BYTES)
      progress.set(response, { bytes: socket.bytesRead, at: now });
    else if (now - last.at >= seconds * 1000) refuse(socket, stalled('next bytes'), response.headersSent);
  }

  app.addHook('onRequest', ({ raw }, reply, done) => {
    // A WebSocket is no longer HTTP's to time.
    if (!isSocketRequest(raw)) latest.set(raw.socket, reply.raw);
    done();
  });
  const sweeper = setInterval(() => {
    const now = performance.now();
    for (const [socket, response] of latest) look(socket, response, now);
  }, SWEEP_MILLISECONDS).unref();
  app.addHook('onClose', () => Promise.resolve(clearInterval(sweeper)));

  Object.assign(app.server, {
    headersTimeout: seconds * 1000,
    connectionsCheckingInterval: SWEEP_MILLISECONDS,
  });
  app.server.prependListener(
    'clientError',
    ({ code, rawPacket }: NodeJS.ErrnoException & { rawPacket?: Buffer }, socket: Socket) => {
      // Node keeps only the last bytes that it read, which nearly always start with the request line.
      const url = /^[A-Z]+ (\S+)/.exec(rawPacket?.toString('latin1', 0, 1024) ?? '')?.[1];
      const response = latest.get(socket);
      const error =
        code === 'ERR_HTTP_REQUEST_TIMEOUT'
          ? stalled('headers')
          : code === 'HPE_HEADER_OVERFLOW'
            ? new ModelyardError(
                'TOO_LARGE',
                `The URL and headers are over ${plural(maxHeaderSize, 'byte')}. Send long values in the body.`,
              )
            : new ModelyardError('INVALID_REQUEST', 'The request is not valid HTTP.');
      refuse(socket, error, response?.headersSent && !response.writableFinished, url);
    },
  );
}
