import { Agent, request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';

/** The 99th percentile in milliseconds, at a steady rate that does not wait for answers. */
export async function p99At(perSecond: number, seconds: number, url: string, json: object): Promise<number> {
  const agent = new Agent({ keepAlive: true, maxSockets: 256 });
  const [body, headers] = [JSON.stringify(json), { 'content-type': 'application/json' }];
  const send = (): Promise<number> =>
    new Promise((resolve, reject) => {
      const sentAt = performance.now();
      const call = request(url, { method: 'POST', agent, headers }, (answer) =>
        answer
          .resume()
          .on('end', () =>
            answer.statusCode === 200
              ? resolve(performance.now() - sentAt)
              : reject(new Error(`Status ${answer.statusCode}`)),
          ),
      );
      call.on('error', reject).end(body);
    });
  const waits: Promise<number>[] = [];
  for (const start = performance.now(); waits.length < perSecond * seconds; await sleep(1))
    while (waits.length < (perSecond * (performance.now() - start)) / 1000) waits.push(send());
  const sorted = (await Promise.all(waits).finally(() => agent.destroy())).sort((a, b) => a - b);
  return sorted[Math.floor(0.99 * sorted.length)];
}
