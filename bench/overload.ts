import { setTimeout as sleep } from 'node:timers/promises';
import autocannon from 'autocannon';
import { startServer } from '../examples/local-server.js';
import { ModelyardClient } from '../src/client/index.js';
import { median, peakMemory, type Finding } from './measure.js';
import { stockChurn } from './serving.js';
import { trained } from './training.js';

const SECONDS = 8;
/** Limits so high that nothing is refused. */
const UNBOUNDED = ['--max-wait-ms', '1000000', '--max-waiting-requests', '1000000'];
/** Rows in a request, and connections. The first is scored on the serving thread, and the second on the others. */
const LOADS = [
  [100, 1000],
  [2500, 200],
];

/** Callers who come back at once, whatever Retry-After says. Gives the times of the answered, and the count of the refused. */
async function flood(url: string, body: string, connections: number) {
  const [answeredMs, headers] = [[] as number[], { 'content-type': 'application/json' }];
  let [refused, failed] = [0, 0];
  const { errors } = await autocannon({
    ...{ url, method: 'POST', headers, body, connections, duration: SECONDS, timeout: 10 * SECONDS },
    setupClient: (client) =>
      client.on('response', (status, _bytes, ms) => {
        if (status === 200) answeredMs.push(ms);
        else if (status === 503) refused++;
        else failed++;
      }),
  });
  if (errors + failed > 0) throw new Error(`${errors + failed} requests were neither answered nor refused.`);
  return { answeredMs, refused };
}

async function underLoad(flags: string[], rows: number, connections: number) {
  const server = await startServer({ flags: ['--prediction-log', 'false', ...flags] });
  try {
    const client = new ModelyardClient({ url: server.url });
    const { instances } = await stockChurn(client);
    await trained(client, {
      model: 'forest',
      dataset: 'customers',
      algorithm: 'random-forest',
      target: 'Churn',
    });
    const request = { instances: Array.from({ length: rows }, () => instances[0]) };
    await client.predict('forest', request);
    const [{ answeredMs, refused }, megabytes] = await peakMemory(server.pid, () =>
      flood(`${server.url}/v1/models/forest/predict`, JSON.stringify(request), connections),
    );
    await sleep(1000);
    await client.predict('forest', request);
    // The later half, by when a queue has had time to build.
    const ms = median(answeredMs.slice(answeredMs.length >> 1));
    return {
      ms,
      detail: `${ms.toFixed(0)} ms, ${answeredMs.length} answered, ${refused} refused, ${megabytes.toFixed(0)} MB`,
    };
  } finally {
    await server.stop('SIGKILL');
  }
}

export async function* overload(): AsyncGenerator<Finding> {
  for (const [rows, connections] of LOADS) {
    const bounded = await underLoad([], rows, connections);
    const unbounded = await underLoad(UNBOUNDED, rows, connections);
    yield {
      what: `median latency past capacity, ${connections} connections of ${rows} rows`,
      value: bounded.ms / unbounded.ms,
      unit: '× that with no refusals',
      detail: `${bounded.detail}; against ${unbounded.detail}`,
    };
  }
}
