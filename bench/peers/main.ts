// Runs Modelyard beside its peers. Usage: npm run bench:peers -- [--smoke] [--rounds N] [row or prefix…]
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { startServer } from '../../examples/local-server.js';
import { ModelyardClient } from '../../src/client/index.js';
import { DENSE } from './dense.js';
import { FITTING } from './fitting.js';
import { SERVING } from './http.js';
import { versionsSeen } from './peer.js';
import { describe, HEAD } from './row.js';
import { Tables } from './tables.js';

const ROWS = { ...DENSE, ...FITTING, ...SERVING };
/** One for each peer, and for each way of measuring. */
const SMOKE_ROWS = [
  'dense-boosting-classes',
  'dense-batch-wide',
  'spark-logistic',
  'logistic',
  'kmeans-20',
  'boosting',
  'lists-movielens',
  'python-servers',
  'graphql',
];

const { values, positionals } = parseArgs({
  options: { smoke: { type: 'boolean' }, rounds: { type: 'string' } },
  allowPositionals: true,
});
const isSmoke = values.smoke ?? false;
const names = Object.keys(ROWS);
const asked = positionals.length > 0 ? positionals : isSmoke ? SMOKE_ROWS : names;
const matching = (given: string): string[] =>
  names.filter((name) => name === given || name.startsWith(`${given}-`));
const unknown = asked.find((given) => matching(given).length === 0);
if (unknown) {
  console.error(`There is no row "${unknown}". Choose from ${names.join(', ')}.`);
  process.exit(1);
}

const folder = mkdtempSync(join(tmpdir(), 'modelyard-peers-'));
const data = join(folder, 'data');
const server = await startServer({ data, flags: ['--workers', '2'] });
try {
  const client = new ModelyardClient({ url: server.url });
  const rounds = Number(values.rounds ?? (isSmoke ? 1 : 3));
  const bench = {
    client,
    pid: server.pid,
    data,
    folder,
    isSmoke,
    rounds,
    tables: new Tables(client, folder, isSmoke),
  };
  if (isSmoke) console.log('A smoke run, on tiny tables: its figures mean nothing.');
  console.log(HEAD);
  for (const name of asked.flatMap(matching))
    for (const result of [await ROWS[name](bench)].flat()) console.log(describe(result));
  console.log(
    `\n${cpus().length} × ${cpus()[0].model}; ${[`Node ${process.version}`, ...versionsSeen].join('; ')}`,
  );
} finally {
  await server.stop();
  rmSync(folder, { recursive: true, force: true });
}
