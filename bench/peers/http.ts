import { setTimeout as sleep } from 'node:timers/promises';
import { startProgram, startServer, type LocalServer } from '../../examples/local-server.js';
import { ModelyardClient, type Row as Instance } from '../../src/client/index.js';
import { packageFile } from '../../src/runtime/package-files.js';
import { peakMemory } from '../measure.js';
import { requestRate } from '../serving.js';
import { trained } from '../training.js';
import { p99At } from './latency.js';
import { startPythonServer, type PythonServer } from './python-servers.js';
import type { Bench, Result, Row, Side } from './row.js';

const PREDICT = '/v1/models/churn/predict';
const WARM_SECONDS = 4;
const QUERY =
  'query ($instances: [JSON!]!) { predict(model: "churn", instances: $instances) { version predictions { label probabilities { label probability } } } }';

type Target = { url: string; pid: number; body: object };

async function stockChurn({ tables }: Bench, client: ModelyardClient): Promise<Instance> {
  await client.upload('customers', { path: (await tables.customers()).path });
  await trained(client, {
    model: 'churn',
    dataset: 'customers',
    algorithm: 'logistic-regression',
    target: 'Churn',
  });
  const [{ Churn: _outcome, ...instance }] = await client.rows('customers', { limit: 1 });
  return instance;
}

const ask = (url: string, body: object): Promise<string> =>
  fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(body),
  }).then((answer) => answer.text());

/** Each in turn, after a round that warms them all. Many short rounds even out a machine whose speed wanders. */
async function rates({ rounds, isSmoke }: Bench, targets: Target[]): Promise<Side[]> {
  const sides = targets.map(() => ({ values: [] as number[], megabytes: 0 }));
  for (let round = 0; round <= (isSmoke ? 1 : 3 * rounds); round++) {
    for (const [index, { url, pid, body }] of targets.entries()) {
      const seconds = round === 0 && !isSmoke ? WARM_SECONDS : 1;
      const [rate, megabytes] = await peakMemory(pid, () => requestRate(url, body, seconds));
      if (round > 0) sides[index].values.push(rate);
      sides[index].megabytes = Math.max(sides[index].megabytes, megabytes);
      // A slow server is still working through its queue, and would take the next one's cores.
      await ask(url, body);
    }
  }
  return sides;
}

async function requireNoneDropped(client: ModelyardClient, model: string): Promise<void> {
  const { dropped } = await client.monitor(model);
  if (dropped > 0) throw new Error(`The log dropped ${dropped} entries, so the rate does not count.`);
}

async function startBare(url: string, body: object): Promise<LocalServer> {
  return startProgram([packageFile('bench/bare-server.js'), await ask(url, body)]);
}

function againstBare(transport: 'REST' | 'GraphQL'): Row {
  return async (bench) => {
    const servers = [await startServer({ flags: ['--prediction-log', 'false'] }), await startServer()];
    try {
      const clients = servers.map(({ url }) => new ModelyardClient({ url }));
      const instances = [await stockChurn(bench, clients[0]), await stockChurn(bench, clients[1])].slice(1);
      const [path, body] =
        transport === 'REST'
          ? [PREDICT, { instances }]
          : ['/graphql', { query: QUERY, variables: { instances } }];
      servers.push(await startBare(servers[0].url + path, body));
      const [off, on, theirs] = await rates(
        bench,
        servers.map(({ url, pid }) => ({ url: url + path, pid, body })),
      );
      await requireNoneDropped(clients[1], 'churn');
      const shared = {
        peer: transport === 'REST' ? 'Bare Fastify' : 'Bare Mercurius',
        unit: 'a second',
        theirs,
      } as const;
      return [
        { work: `Churn over ${transport}, log off`, ours: off, target: 0.7, ...shared },
        { work: `Churn over ${transport}, log on`, ours: on, target: 0.5, ...shared },
      ];
    } finally {
      for (const server of servers) await server.stop();
    }
  };
}

const againstPython: Row = async (bench) => {
  const { client, pid, tables, folder } = bench;
  const instance = await stockChurn(bench, client);
  const peers: PythonServer[] = [];
  try {
    for (const kind of ['mlserver', 'mlflow'] as const)
      peers.push(await startPythonServer(kind, (await tables.customers()).path, folder, instance));
    const [ours, ...theirs] = await rates(bench, [
      { url: client.url + PREDICT, pid, body: { instances: [instance] } },
      ...peers,
    ]);
    await requireNoneDropped(client, 'churn');
    return peers.map(({ name: peer }, index): Result => ({
      work: 'Churn over HTTP, log on',
      peer,
      unit: 'a second',
      ours,
      theirs: theirs[index],
      target: 50,
    }));
  } finally {
    for (const peer of peers) peer.stop();
  }
};

const topFilms: Row = async (bench) => {
  const { client, pid, tables } = bench;
  await trained(client, {
    model: 'films',
    dataset: (await tables.catalogue()).name,
    algorithm: 'als',
    user: 'userId',
    item: 'movieId',
    rating: 'rating',
  });
  const own = { url: `${client.url}/v1/models/films/recommend`, pid, body: { user: 42 } };
  const bare = await startBare(own.url, own.body);
  const [ours, theirs] = await rates(bench, [
    own,
    { ...bare, url: `${bare.url}/recommend`, body: own.body },
  ]).finally(() => bare.stop());
  await requireNoneDropped(client, 'films');
  return {
    work: 'Top 10 of 10,000 generated films over HTTP, log on',
    peer: 'Bare Fastify',
    unit: 'a second',
    ours,
    theirs,
    target: 0.3,
  };
};

const whileTraining: Row = async (bench) => {
  const { client, tables, rounds, isSmoke } = bench;
  const body = { instances: [await stockChurn(bench, client)] };
  const { train } = await tables.flights();
  const params = { maxIter: 10_000, earlyStopping: false };
  const spec = {
    model: 'long',
    dataset: train.name,
    algorithm: 'gradient-boosting',
    target: 'late',
    exclude: ['delay'],
    params,
  };
  const measure = (): Promise<number> => p99At(1000, isSmoke ? 1 : 5, client.url + PREDICT, body);
  const [busy, idle]: number[][] = [[], []];
  await measure();
  for (let round = 0; round < rounds; round++) {
    idle.push(await measure());
    const { id } = await client.submit(spec);
    while (['load', 'prepare', null].includes((await client.job(id)).phase)) await sleep(50);
    busy.push(await measure());
    // This throws if the job has ended, and so was not running throughout.
    await client.cancel(id);
  }
  return {
    work: 'p99 at 1,000 requests a second, while boosting trains',
    peer: 'Itself, idle',
    unit: 'ms',
    ours: { values: busy },
    theirs: { values: idle },
    target: 1 / 3,
  };
};

const twoWorkers: Row = async ({ client, tables, rounds }) => {
  const { train } = await tables.flights();
  const cases = {
    'logistic-regression': {},
    'random-forest': { numTrees: 10, maxDepth: 10 },
    'gradient-boosting': { maxIter: 20, earlyStopping: false },
  };
  const results: Result[] = [];
  for (const [algorithm, params] of Object.entries(cases)) {
    const sides = [2, 1].map((workers) => ({ workers, values: [] as number[] }));
    const spec = {
      model: 'late',
      dataset: train.name,
      algorithm,
      params,
      target: 'late',
      exclude: ['delay'],
      split: { test: 0 },
    };
    for (let round = 0; round < rounds; round++)
      for (const { workers, values } of sides)
        values.push((await trained(client, { ...spec, workers })).timings.fitMs / 1000);
    results.push({
      work: `Two workers: fitting \`${algorithm}\` to the flights`,
      peer: 'One worker',
      unit: 's',
      ours: sides[0],
      theirs: sides[1],
      target: 1.6,
    });
  }
  return results;
};

export const SERVING: Record<string, Row> = {
  'python-servers': againstPython,
  rest: againstBare('REST'),
  graphql: againstBare('GraphQL'),
  films: topFilms,
  'while-training': whileTraining,
  workers: twoWorkers,
};
