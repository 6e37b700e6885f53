import { Transform, type Readable } from 'node:stream';
import type { FastifyInstance } from 'fastify';
import { LIGHT_BYTES } from '../../serving/formats/format.js';
import { overloaded } from '../../runtime/waiting-line.js';

const noRoom = (): Error => overloaded('large bodies', '--max-buffered-bytes');

/** A body of no announced length is counted as it comes. */
function counted(payload: Readable, reserve: (bytes: number) => boolean): Readable {
  let total = 0;
  const counter = new Transform({
    transform(chunk: Buffer, _encoding, done) {
      if (reserve((total += chunk.length))) return done(null, chunk);
      done(noRoom());
    },
  });
  // `pipeline` would destroy the request, and with it the connection that the refusal needs.
  payload.on('error', (error) => counter.destroy(error));
  counter.on('error', () => payload.unpipe(counter).resume());
  return payload.pipe(counter);
}

/** Bounds the memory of large bodies, each from before it is read until it has been answered. Files go to disk instead. */
export function boundBodies(app: FastifyInstance, mostBytes: number): void {
  let held = 0;
  app.addHook('preParsing', (request, reply, payload, done) => {
    const { 'content-length': length, 'transfer-encoding': coding } = request.headers;
    if (coding === undefined && !(Number(length) > LIGHT_BYTES)) return done();
    const { config, bodyLimit } = request.routeOptions;
    if (config.fileBody || Number(length) > bodyLimit || reply.raw.destroyed) return done();

    let [own, isAnswered] = [0, false];
    const reserve = (bytes: number): boolean => {
      if (bytes <= LIGHT_BYTES || isAnswered) return true;
      // One body alone is never refused, or no retry could succeed.
      if (held > own && held - own + bytes > mostBytes) return false;
      held += bytes - own;
      own = bytes;
      return true;
    };
    const release = (): void => {
      held -= own;
      [own, isAnswered] = [0, true];
      socket.off('close', release);
    };
    // An answer that waits behind another on its connection hears nothing when that closes.
    const socket = request.raw.socket.once('close', release);
    reply.raw.once('close', release);
    if (coding !== undefined) done(null, counted(payload, reserve));
    else done(reserve(Number(length)) ? null : noRoom());
  });
}
