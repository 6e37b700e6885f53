// Runs schemathesis against the OpenAPI document and the GraphQL schema of a server that it starts on loopback.
// FUZZ_SEED picks the cases, and FUZZ_SCALE multiplies their number. An argument, rest or graphql, runs only that.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { buildSchema } from 'graphql';
import { generateCustomers, generateFilms, generateRatings, toCsv } from '../examples/demo/generated.js';
import { pythonEnv } from './python-env.js';

const TESTS = 'test/schemas';
const SEED = process.env.FUZZ_SEED ?? '1';
const SCALE = Number(process.env.FUZZ_SCALE ?? 1);
const EXAMPLES = Math.ceil(10 * SCALE);

const python = pythonEnv('schemas', `${TESTS}/requirements.txt`);
const folder = mkdtempSync(join(tmpdir(), 'modelyard-schemas-'));
/** Without the caller's settings, which may name webhooks or a cluster, and without a proxy. */
const environment = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^MODELYARD_|_proxy$/i.test(name)),
);

function fail(message: string): void {
  console.error(message);
  process.exitCode = 1;
}

class Server {
  url = '';
  key = '';
  log = '';
  private readonly child = spawn(
    process.execPath,
    ['dist/cli.js', 'serve', '--host', '127.0.0.1', '--port', '0', '--data', join(folder, 'data')],
    {
      env: { ...environment, MODELYARD_WORKERS: '1', MODELYARD_JOB_SECONDS: '60' },
      stdio: ['ignore', 'pipe', 'pipe'],
    },
  );
  private readonly closed = once(this.child, 'close');

  async start(): Promise<void> {
    this.url = await new Promise((found, reject) => {
      for (const stream of [this.child.stdout, this.child.stderr]) {
        stream.on('data', (chunk: Buffer) => {
          const address = /http:\/\/127\.0\.0\.1:\d+(?=\D)/.exec((this.log += chunk.toString()));
          if (address) found(address[0]);
        });
      }
      void this.closed.then(() => reject(new Error(`The server did not start: ${this.log}`)));
    });
    ({ key: this.key } = await this.call<{ key: string }>('POST', '/v1/keys', {
      name: 'schemas',
      role: 'admin',
    }));
  }

  async call<Answer>(method: string, path: string, body?: string | object): Promise<Answer> {
    const response = await fetch(this.url + path, {
      method,
      body: typeof body === 'object' ? JSON.stringify(body) : body,
      headers: {
        'content-type': 'application/json',
        ...(this.key && { authorization: `Bearer ${this.key}` }),
      },
    });
    if (!response.ok) throw new Error(`${method} ${path}: ${await response.text()}`);
    return (await response.json()) as Answer;
  }

  async stop(): Promise<void> {
    this.child.kill();
    await this.closed;
  }
}

interface Job {
  status: string;
  error: { code: string } | null;
}

/** What test/schemas/examples.py counts on. */
async function seed(server: Server): Promise<void> {
  const tables = {
    customers: generateCustomers(300),
    ratings: generateRatings(40, 40, 8),
    titles: generateFilms(40),
    notes: [{ a: 1, b: 'x' }],
  };
  await Promise.all(
    Object.entries(tables).map(([name, rows]) =>
      server.call('POST', `/v1/datasets/${name}/versions`, toCsv(rows)),
    ),
  );
  const places = { derive: { lat: 'tenure', lon: 'MonthlyCharges' }, features: ['lat', 'lon'] };
  const films = { dataset: 'ratings', user: 'userId', item: 'movieId', rating: 'rating' };
  for (const spec of [
    { model: 'churn', algorithm: 'logistic-regression', target: 'Churn' },
    { model: 'churn', algorithm: 'decision-tree', target: 'Churn' },
    { model: 'charges', algorithm: 'linear-regression', target: 'MonthlyCharges' },
    { model: 'groups', algorithm: 'kmeans', ...places, params: { k: 3 } },
    { model: 'films', algorithm: 'als', ...films, items: { dataset: 'titles', key: 'movieId' } },
  ]) {
    const job = await server.call<Job>('POST', '/v1/jobs?wait=true', { dataset: 'customers', ...spec });
    if (job.status !== 'succeeded') throw new Error(JSON.stringify(job));
  }
  await server.call('PUT', '/v1/models/churn/aliases/staging', { version: 2 });
  await server.call('POST', '/v1/models/churn/predict', { instances: [{ tenure: 5 }], ids: ['first'] });
  await server.call('POST', '/v1/models/churn/feedback', {
    outcomes: [{ entityId: 'first', actual: 'Yes' }],
  });
}

interface Run {
  path: string;
  options: string[];
  operations(server: Server): Promise<string[]>;
}

const REST_CHECKS =
  'not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance,response_headers_conformance';

const RUNS: Record<string, Run> = {
  rest: {
    path: '/openapi.json',
    // The coverage phase tries every boundary of every field, which takes minutes.
    options: ['--checks', REST_CHECKS, '--phases', SCALE > 1 ? 'coverage,fuzzing' : 'fuzzing'],
    async operations(server) {
      const { paths } = await server.call<{ paths: Record<string, object> }>('GET', '/openapi.json');
      return Object.entries(paths).flatMap(([path, methods]) =>
        Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`),
      );
    },
  },
  graphql: {
    path: '/graphql',
    options: ['--checks', 'graphql_conformance', '--phases', 'fuzzing'],
    operations() {
      const schema = buildSchema(readFileSync('schema.graphql', 'utf8'));
      const roots = [schema.getQueryType(), schema.getMutationType()].filter((root) => !!root);
      return Promise.resolve(
        roots.flatMap((root) => Object.keys(root.getFields()).map((field) => `${root.name}.${field}`)),
      );
    },
  },
};

async function runSchemathesis(server: Server, name: string): Promise<void> {
  const { path, options } = RUNS[name];
  const child = spawn(
    python,
    [
      ...['-m', 'schemathesis.cli', 'run', server.url + path, ...options],
      ...[
        '--seed',
        SEED,
        '--max-examples',
        String(EXAMPLES),
        '--header',
        `Authorization: Bearer ${server.key}`,
      ],
      ...[
        '--no-shrink',
        '--generation-database',
        'none',
        '--suppress-health-check',
        'all',
        '--warnings',
        'off',
      ],
      ...['--request-timeout', '120', '--max-redirects', '0', '--no-color'],
    ],
    {
      cwd: folder,
      stdio: ['ignore', 'pipe', 'inherit'],
      env: {
        ...environment,
        PYTHONPATH: resolve(TESTS),
        SCHEMATHESIS_HOOKS: 'hooks',
        SCHEMAS_URL: server.url,
        SCHEMAS_KEY: server.key,
        SCHEMAS_RUN: name,
        SCHEMAS_SEED: SEED,
      },
    },
  );
  const [report] = await Promise.all([text(child.stdout), once(child, 'close')]);
  if (child.exitCode !== 0) fail(report);

  const file = readFileSync(join(folder, `${name}.json`), 'utf8');
  const counts = new Map(
    Object.entries(JSON.parse(file) as Record<string, { sent: number; answered: number }>),
  );
  const total = (field: 'sent' | 'answered') =>
    [...counts.values()].reduce((sum, count) => sum + count[field], 0);
  const operations = await RUNS[name].operations(server);
  const unanswered = operations.filter((operation) => !counts.get(operation)?.answered);
  console.log(
    `${name}: ${total('answered')} of ${total('sent')} requests succeeded, in ${operations.length - unanswered.length} of ${operations.length} operations.`,
  );
  if (unanswered.length > 0) fail(`Give these an example in ${TESTS}/examples.py: ${unanswered.join(', ')}`);
}

/** A job's fault is in no answer's status. */
async function checkJobs(server: Server): Promise<void> {
  for (let next: string | null = ''; next !== null;) {
    const page: { items: (Job & { id: string })[]; next: string | null } = await server.call(
      'GET',
      next ? `/v1/jobs?cursor=${encodeURIComponent(next)}` : '/v1/jobs',
    );
    for (const { id } of page.items) {
      const job = await server.call<Job>('GET', `/v1/jobs/${id}?wait=true`);
      if (['INTERNAL', 'WORKER_CRASHED'].includes(job.error?.code ?? '')) fail(JSON.stringify(job));
    }
    next = page.next;
  }
}

const server = new Server();
try {
  await server.start();
  await seed(server);
  const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(RUNS);
  await Promise.all(names.map((name) => runSchemathesis(server, name)));
  await checkJobs(server);
} finally {
  await server.stop();
  rmSync(folder, { recursive: true, force: true });
}
const faults = server.log.split('\n').filter((line) => /"level":[56]0/.test(line));
if (faults.length > 0) fail(`The server logged faults:\n${faults.join('\n')}`);

for (const command of [['check'], ['format', '--check']]) {
  const ruff = spawnSync(python, ['-m', 'ruff', ...command, '--no-cache', TESTS], { stdio: 'inherit' });
  if (ruff.status !== 0) process.exitCode = 1;
}
