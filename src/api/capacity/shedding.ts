import type { FastifyInstance } from 'fastify';
import { overloaded } from '../../runtime/waiting-line.js';

/** An operator needs these most when the server is busiest. */
const NEVER_SHED = new Set(['/healthz', '/readyz', '/metrics', '/v2/health/live', '/v2/health/ready']);
/** However slow they are, this many are answered in each turn. */
const ALWAYS_ANSWERED = 32;

/**
 * Small requests wait in no queue of ours: each turn of the event loop takes all that have arrived. So a turn's length
 * is bounded, and the rest of its requests are refused. One that just misses a turn waits for two, hence half the limit.
 */
export function shedLoad(app: FastifyInstance, longestWaitMs: number): void {
  const refusal = overloaded('requests', '--max-wait-ms');
  let [count, started, latest, longestGap] = [0, 0, 0, 0];
  const endTurn = (): void => void (count = 0);
  app.addHook('preValidation', (request, _reply, done) => {
    const now = performance.now();
    if (count++ === 0) {
      started = latest = now;
      longestGap = 0;
      setImmediate(endTurn);
    }
    longestGap = Math.max(longestGap, now - latest);
    latest = now;
    // One long pause, such as a slow write to disk, is no sign of too many requests.
    const isLate = count > ALWAYS_ANSWERED && now - started - longestGap > longestWaitMs / 2;
    done(isLate && !NEVER_SHED.has(request.routeOptions.url ?? '') ? refusal : undefined);
  });
}
