import { Agent, request as post, type IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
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
  [400, 1000],
  [2500, 500],
];

/** Each caller sends again at once, or after Retry-After. Gives the times of the answered, and the count of the refused. */
async function flood(url: string, body: Buffer, connections: number) {
  const options = {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    agent: new Agent({ keepAlive: true, maxFreeSockets: connections }),
  };
  const send = () =>
    new Promise<IncomingMessage>((resolve, reject) => {
      post(url, options, (response) => response.resume().once('end', () => resolve(response)))
        .on('error', reject)
        .end(body);
    });
  const [answeredMs, end] = [[] as number[], performance.now() + 1000 * SECONDS];
  let refused = 0;
  const call = async (): Promise<void> => {
    for (let sent; (sent = performance.now()) < end;) {
      const { statusCode, headers } = await send();
      if (statusCode === 200) answeredMs.push(performance.now() - sent);
      else if (statusCode !== 503) throw new Error(`A request was answered with ${statusCode}.`);
      else {
        refused++;
        await sleep(1000 * Number(headers['retry-after']));
      }
    }
  };
  await Promise.all(Array.from({ length: connections }, call)).finally(() => options.agent.destroy());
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
      flood(`${server.url}/v1/models/forest/predict`, Buffer.from(JSON.stringify(request)), connections),
    );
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
