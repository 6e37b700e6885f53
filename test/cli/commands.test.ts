import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { resolveSettings } from '../../src/api/settings.js';
import { show } from '../../src/cli/output.js';
import { buildProgram } from '../../src/cli/program.js';
import { commandLine } from '../support/cli.js';
import { generateCustomers, generateRatings, toCsv } from '../support/data.js';
import { useServer } from '../support/server.js';

const server = useServer();
const modelyard = commandLine(server);

test('from a file to a rollback', async () => {
  writeFileSync(join(server.folder, 'customers.csv'), toCsv(generateCustomers(400)));
  expect((await modelyard('upload customers customers.csv')).out).toMatch(
    /customers@1: 400 rows, 7 columns[^]*tenure +integer/,
  );
  const trained = await modelyard('train churn --dataset customers --target Churn');
  expect(trained.out).toMatch(/auc +0\.\d+ +0\.5 [^]*It is live/);
  expect(trained.err).toMatch(/\[#+\] 100%/);

  const spec = JSON.stringify({
    model: 'churn',
    dataset: 'customers',
    algorithm: 'linear-svm',
    target: 'Churn',
  });
  writeFileSync(join(server.folder, 'spec.json'), Buffer.from(`\ufeff${spec}`, 'utf16le'));
  expect(
    JSON.parse((await modelyard('train --spec spec.json --param regParam=0.5 --json')).out),
  ).toMatchObject({ version: 2, spec: { params: { regParam: 0.5 } } });
  expect((await modelyard('promote churn 2 --expect 1')).out).toBe('churn@production is now version 2.\n');
  expect((await modelyard('show churn')).out).toMatch(/2 +production +linear-svm/);
  expect((await modelyard('predict churn tenure=2')).out).toMatch(
    /churn@2, answer \S+\n\nrow +label +p\(No\) +p\(Yes\)/,
  );
  expect((await modelyard('rollback churn')).out).toMatch(/version 1/);
  const { predictions } = await server.predict('churn@1', [{ tenure: 2 }]);
  expect(JSON.parse((await modelyard('predict churn --json', '[{"tenure": 2}]')).out)).toMatchObject({
    version: 1,
    predictions,
  });
  expect((await modelyard('predict churn', '{"instances": [{"tenure": 2}], "threshold": 0}')).out).toMatch(
    /0 +Yes/,
  );
  expect((await modelyard('list')).out).toMatch(
    /churn +classification +2 +1 +auc 0\.\d+ +0\.\d+ to 0\.\d+ +0\.5/,
  );
});

test("train's flags reach the spec, and a version shows its leaderboard and its columns", async () => {
  const flags =
    '--effort quick --derive w=tenure/9+1 --weight w --exclude tenure --monotone MonthlyCharges=increasing';
  const trained = await modelyard(
    `train flagged --dataset customers --target Churn ${flags} --treat-as Contract=high-cardinality --split-by tenure --no-refit`,
  );
  const version = await server.client.version('flagged', 1);
  expect(version).toMatchObject({
    algorithm: 'ensemble',
    spec: {
      algorithm: 'auto',
      effort: 'quick',
      weight: 'w',
      monotone: { MonthlyCharges: 'increasing' },
      treatAs: { Contract: 'high-cardinality' },
      split: { test: 0.2, by: 'tenure' },
      refit: false,
    },
  });
  for (const { out } of [trained, await modelyard('show flagged@1')]) {
    expect(out).toMatch(/^leaderboard +validation auc +weight.*\nensemble +0\.\d+/m);
    expect(out).toMatch(/^Contract: high-cardinality[^]*^left out: "tenure". exclude names it/m);
  }
});

test.each([
  ['--target Churn --param regParam=1', { algorithm: 'logistic-regression' }],
  ['--target Churn --grid regParam=1,2', { algorithm: 'logistic-regression' }],
  ['--target Churn --spec {"params":{"regParam":1}}', { algorithm: 'logistic-regression' }],
  ['--target Churn --spec {"search":{"folds":2}}', { algorithm: 'auto', refit: true }],
  [
    '--target tenure --objective poisson --split-dataset customers --refit',
    {
      algorithm: 'gradient-boosting',
      params: { objective: 'poisson' },
      split: { dataset: 'customers@1' },
      refit: true,
    },
  ],
])('train %s chooses its algorithm', async (flags, spec) => {
  const job = JSON.parse(
    (await modelyard(`train ${spec.algorithm} --dataset customers ${flags} --no-wait --json`)).out,
  );
  await server.client.cancel(job.id).catch(() => undefined);
  await server.client.wait(job.id);
  expect(job.spec).toMatchObject(spec);
});

test('recommend', async () => {
  await modelyard('upload ratings -', toCsv(generateRatings(60, 80, 10)));
  await modelyard('train films --dataset ratings --user userId --item movieId');
  const { items } = await server.client.recommend('films', { user: 3, n: 2 });
  expect((await modelyard('recommend films 3 -n 2')).out).toMatch(
    new RegExp(`from personal[^]*1 +${items[0].item} .*\\n +2 +${items[1].item} .*\\n$`),
  );
});

test.each([
  ['rollback churn', /^error: .*no earlier one/],
  [
    'train spots --dataset customers',
    /^error: .*no target and no algorithm.*a user and an item.*"clustering"/,
  ],
  ['upload x missing.csv', /^error: .*missing.csv/],
  ['train bad --dataset customers --derive t=tenure<0 --target t', /error: The target "t" is always/],
  ['show nothing --json', /^\{"error":\{"code":"MODEL_NOT_FOUND"/],
  ['serve --port many', /port must be a whole number/],
])('%s exits non-zero with the cause', async (command, message) => {
  expect(await modelyard(command)).toMatchObject({ code: 1, out: '', err: expect.stringMatching(message) });
});

test('every command has examples in its help', () => {
  for (const command of buildProgram().commands) {
    let help = '';
    command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
    expect(help).toContain(`Examples:\n  modelyard ${command.name()}`);
  }
});

test('a flag beats a variable, which beats the config file; the default host is loopback', () => {
  const config = join(server.folder, 'config.json');
  writeFileSync(config, JSON.stringify({ port: 1, workers: 3, data: 'from-file' }));
  const settings = resolveSettings({ config, port: '9000' }, { MODELYARD_PORT: '2', MODELYARD_WORKERS: '5' });
  expect(settings).toMatchObject({ port: 9000, workers: 5, data: 'from-file', host: '127.0.0.1' });
  writeFileSync(config, '{"prot": 1}');
  expect(() => resolveSettings({ config })).toThrow(/Did you mean "port"/);
});

test("users' text cannot control the terminal", () => {
  expect(show('\x1b[2Ja\nb\x9b')).toBe('\\u001b[2Ja\\nb?');
});
