// Runs `auto` beside CatBoost's defaults. Usage: npm run bench:quality -- [--effort quick|standard|best] [name…]
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { startServer } from '../../examples/local-server.js';
import { ModelyardClient } from '../../src/client/index.js';
import { mean } from '../../src/numeric/arrays.js';
import { versionsSeen } from '../peers/peer.js';
import { COSTS } from './costs.js';
import { CORES, playMatch, TABLES, type Match } from './tables.js';

const EFFORTS = ['quick', 'standard', 'best'] as const;

const { values, positionals } = parseArgs({
  options: { effort: { type: 'string', default: 'standard' } },
  allowPositionals: true,
});

function refuse(kind: string, given: string, known: readonly string[]): never {
  console.error(`There is no ${kind} "${given}". Choose from ${known.join(', ')}.`);
  process.exit(1);
}

const effort = EFFORTS.find((known) => known === values.effort) ?? refuse('effort', values.effort, EFFORTS);
const names = [...Object.keys(TABLES), ...Object.keys(COSTS)];
const asked = positionals.length > 0 ? [...new Set(positionals)] : names;
for (const name of asked) if (!names.includes(name)) refuse('row', name, names);

const leadOf = ({ ours, theirs }: Match): number => ours.quality - theirs.quality;
const timeRatioOf = ({ ours, theirs }: Match): number => ours.seconds / theirs.seconds;
const signed = (lead: number): string => `${lead < 0 ? '' : '+'}${lead.toFixed(4)}`;
const printRow = (cells: string[]): void => console.log(`| ${cells.join(' | ')} |`);

async function compare(client: ModelyardClient, tables: string[]): Promise<void> {
  const head = ['Table', 'Metric', `auto, ${effort}`, 'CatBoost', 'Lead', 'Our job', 'Its fit', 'Time ratio'];
  printRow(head);
  printRow(head.map(() => '---'));
  const matches: Match[] = [];
  for (const name of tables) {
    const match = await playMatch(client, name, effort);
    matches.push(match);
    const sides = [match.ours, match.theirs];
    printRow([
      name,
      TABLES[name].metric,
      ...sides.map(({ quality }) => quality.toFixed(4)),
      signed(leadOf(match)),
      ...sides.map(({ seconds }) => `${seconds.toFixed(1)} s`),
      timeRatioOf(match).toFixed(2),
    ]);
  }
  const leads = matches.map(leadOf);
  const worst = Math.min(...leads);
  const ratio = Math.exp(mean(matches.map(timeRatioOf).map(Math.log)));
  console.log(`\nMean lead ${signed(mean(leads))}; worst ${signed(worst)} (${tables[leads.indexOf(worst)]})`);
  console.log(`Geometric mean of the time ratios: ${ratio.toFixed(2)} × CatBoost's`);
}

const server = await startServer({ flags: ['--workers', String(CORES)] });
try {
  const { url, pid } = server;
  const client = new ModelyardClient({ url });
  const tables = asked.filter((name) => name in TABLES);
  if (tables.length > 0) await compare(client, tables);
  for (const name of asked.filter((name) => name in COSTS))
    console.log(await COSTS[name]({ client, url, pid, effort }));
  console.log(
    `\n${cpus().length} × ${cpus()[0].model}; ${[`Node ${process.version}`, ...versionsSeen].join('; ')}`,
  );
} finally {
  await server.stop();
}
