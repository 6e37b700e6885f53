// Runs the guide's commands as the page has them, but for the server's port, on generated files of the page's names.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';
import { afterAll, expect, test } from 'vitest';
import { generateCustomers, generateRatings, toCsv } from '../../examples/demo/generated.js';
import { resolveSettings } from '../../src/api/settings.js';
import { ModelyardClient } from '../../src/client/index.js';
import { packageFile } from '../../src/runtime/package-files.js';
import { generate } from '../support/data.js';
import { temporaryFolder } from '../support/server.js';

const page = readFileSync(packageFile('docs/guides/getting-started.md'), 'utf8');

/** The lines of each shell block, and the commands in each table. */
function commandsOf(section: string): string[] {
  return [...section.matchAll(/^```sh\n(.*?)^```|^\|.*?$/gms)].flatMap(([row, block]) =>
    block ? block.split(/(?<!\\)\n/).filter(Boolean) : (row.match(/(?<=`)modelyard [^`]+/g) ?? []),
  );
}

const sections = new Map(page.split(/^## /m).map((section) => [section.split('\n')[0], commandsOf(section)]));
const folder = temporaryFolder();
const env: NodeJS.ProcessEnv = { PATH: folder + delimiter + process.env.PATH, MODELYARD_PORT: '0' };
symlinkSync(packageFile('dist/cli.js'), join(folder, 'modelyard'));
let server, client: ModelyardClient;

afterAll(async () => {
  if (server?.kill()) await once(server, 'exit');
  rmSync(folder, { recursive: true, force: true });
});

async function shell(command: string) {
  const line = command.replaceAll('localhost:8080', new URL(client.url).host);
  return (await promisify(execFile)('bash', ['-e', '-o', 'pipefail', '-c', line], { cwd: folder, env }))
    .stdout;
}

/** What each command under a heading prints. One that fails throws. */
async function follow(heading: string) {
  const printed = [];
  for (const command of sections.get(heading)) printed.push(await shell(command));
  sections.delete(heading);
  return printed;
}

const figuresOf = (text, row) => new RegExp(`^${row} +(.*)`, 'm').exec(text)[1].split(/ +/).map(Number);
const liveVersion = async () => (await client.predict('churn', { instances: [{ tenure: 2 }] })).version;

test('Start the server', async () => {
  const [command, ...others] = sections.get('Start the server');
  sections.delete('Start the server');
  expect(others).toEqual([]);
  server = spawn('bash', ['-c', `exec ${command}`], {
    cwd: folder,
    env,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  for await (const line of createInterface(server.stdout))
    if ((env.MODELYARD_URL = /http:\S+$/.exec(line)?.[0])) break;
  expect(env.MODELYARD_URL).toBeDefined();
  client = new ModelyardClient({ url: env.MODELYARD_URL });

  const { host, port, data } = resolveSettings({});
  expect(page).toContain(`listens on \`http://${host}:${port}\` and keeps everything in \`./${data}\``);
  expect(existsSync(join(folder, data, 'registry.db'))).toBe(true);
  await expect(shell('modelyard history churn')).rejects.toMatchObject({ code: 1 });
});

test('Upload', async () => {
  writeFileSync(join(folder, 'customers.csv'), toCsv(generateCustomers(2000)));
  const [printed] = await follow('Upload');
  expect(printed).toMatch(/^customers@1: 2,000 rows.*\nread as csv, utf-8/);
  expect(printed).toMatch(/^column +type +missing +distinct +min +max.*^tenure +integer +0 +72 +0 +71 /ms);
});

test('Train', async () => {
  const [printed] = await follow('Train');
  expect(printed).toMatch(/^churn@1: .* 1,600 training rows, 400 test rows/);
  expect(printed).toMatch(
    /^metric +value +baseline.*^auc +0\.[78]\d* +0\.5 .*^1 note: ID_COLUMN .*live as production/ms,
  );
});

test('Predict', async () => {
  const [printed, rest, graphql] = await follow('Predict');
  expect(printed).toMatch(/^churn@1.* 0 +Yes .*MISSING_VALUE: "PaymentMethod"/s);
  const { predictions, warnings } = JSON.parse(rest);
  expect(predictions[0].probabilities.Yes).toBeCloseTo(figuresOf(printed, ' +0 +Yes')[1], 3);
  expect(warnings).toContainEqual(
    expect.objectContaining({ code: 'MISSING_VALUE', column: 'PaymentMethod' }),
  );
  expect(JSON.parse(graphql)).toEqual({
    data: { predict: { version: 1, predictions: [{ label: expect.stringMatching(/^(Yes|No)$/) }] } },
  });
});

test('Train again, and promote', async () => {
  const [trained, compared, predicted] = await follow('Train again, and promote');
  expect(trained).toMatch(/^churn@2: ensemble.*To make it live/s);
  const [before, after] = figuresOf(compared, 'recall');
  expect(after).toBeGreaterThan(before);
  expect(after).toBeCloseTo(4 / 5, 1);
  expect(predicted).toMatch(/^churn@2/);
  expect(await liveVersion()).toBe(2);
  await expect(shell('modelyard promote churn 1 --expect 1')).rejects.toMatchObject({ code: 1 });
});

test('Roll back', async () => {
  const [, history] = await follow('Roll back');
  expect(history).toMatch(/rollback +2 +1 .*too many false alarms\n.* set +1 +2 .*finds more leavers/);
  expect(await liveVersion()).toBe(1);
});

test('Let it roll back by itself', async () => {
  const [promoted, , matched, monitor] = await follow('Let it roll back by itself');
  expect(promoted).toMatch(/Version 2 answers 50% as a canary.\nA guard/);
  expect(JSON.parse(readFileSync(join(folder, 'answers.json'), 'utf8')).predictions).toHaveLength(2000);
  expect(matched).toContain('Matched 2,000 outcomes; 0 unmatched');
  expect(figuresOf(monitor, 'outcomes')).toContain(2000);
});

test('Other kinds of model', async () => {
  const tables = {
    flights: generate(400, (random, row) => ({ hour: row % 24, delay: (row % 24) + random.below(10) })),
    homes: generate(400, (random, row) => ({ rooms: row % 7, price: 50 * (row % 7) + 20 * random.next() })),
    ratings: generateRatings(60, 80, 12),
    crimes: generate(400, (random) => ({ Longitude: -2 * random.next(), Latitude: 51 + random.next() })),
  };
  for (const [name, rows] of Object.entries(tables)) await client.upload(name, toCsv(rows));
  const [late, named, price, , films, , spots] = await follow('Other kinds of model');
  expect(late).toMatch(/^late@1: .*\ninputs: hour\n/);
  expect(named).toMatch(/^churn@3: logistic-regression/);
  expect(figuresOf(price, 'r2')[0]).toBeGreaterThan(0.9);
  expect(films).toContain('from personal');
  expect(films.match(/^ +\d+ +\d+ /gm)).toHaveLength(10);
  expect(spots.match(/^ +\d+ +\d+ /gm)).toHaveLength(20);
});

test('no command of the page is left', () => {
  expect([...sections.values()].flat()).toEqual([]);
});
