import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { ModelyardError } from '../base/errors.js';

const CHECK_MILLISECONDS = 3000;
/** Enough for a standby master to take over. */
const MISSES_ALLOWED = 3;

function accepts(address: string): Promise<boolean> {
  const { hostname, port } = new URL(`spark://${address}`);
  return new Promise((resolve) => {
    const socket = connect({
      host: hostname.replace(/^\[|\]$/g, ''),
      port: Number(port || 7077),
      timeout: CHECK_MILLISECONDS,
    });
    const settle = (isUp: boolean) => (): void => resolve((socket.destroy(), isUp));
    socket.once('connect', settle(true)).once('error', settle(false)).once('timeout', settle(false));
  });
}

/**
 * Rejects when no standalone master answers, and resolves when `signal` aborts. Spark itself takes a minute to
 * notice one that is down at the start, and waits for ever for one that goes down later.
 */
export async function watchMaster(master: string, signal: AbortSignal): Promise<void> {
  if (!master.startsWith('spark://')) return;
  const addresses = master.slice('spark://'.length).split(',');
  for (let misses = MISSES_ALLOWED; !signal.aborted;) {
    misses = (await Promise.all(addresses.map(accepts))).includes(true) ? 0 : misses + 1;
    if (misses > MISSES_ALLOWED)
      throw new ModelyardError(
        'SPARK_FAILED',
        `The Spark master ${master} does not answer. Start it, and submit the job again.`,
      );
    await sleep(CHECK_MILLISECONDS, undefined, { signal }).catch(() => undefined);
  }
}
