import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { urlToHttpOptions } from 'node:url';

const PATIENCE_MS = 5000;
const PAUSE_MS = 100;

async function isRefused(url: URL, signal: AbortSignal): Promise<boolean> {
  const host = urlToHttpOptions(url).hostname ?? undefined;
  const socket = connect({ host, port: Number(url.port || (url.protocol === 'https:' ? 443 : 80)) });
  try {
    await once(socket, 'connect', { signal });
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ECONNREFUSED';
  } finally {
    socket.destroy();
  }
}

/**
 * Waits briefly while nothing listens at `url`, so that a command may follow `modelyard serve &` at once. It only
 * connects, since an upload's stream could not be sent twice. It never fails: the request that follows says what is wrong.
 */
export async function waitForServer(url: string, patienceMs = PATIENCE_MS): Promise<void> {
  if (!URL.canParse(url)) return;
  const deadline = AbortSignal.timeout(patienceMs);
  while (!deadline.aborted && (await isRefused(new URL(url), deadline))) await sleep(PAUSE_MS);
}
