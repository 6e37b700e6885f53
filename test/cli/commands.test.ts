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
  expect((await modelyard('list')).out).toMatch(/churn +classification +2 +1 +auc/);
});

test('recommend', async () => {
  await modelyard('upload ratings -', toCsv(generateRatings(60, 80, 10)));
  await modelyard('train films --dataset ratings --user userId --item movieId');
  const { items } = await server.client.recommend('films', { user: 3, n: 2 });
  expect((await modelyard('recommend films 3 -n 2')).out).toMatch(
    new RegExp(`from factors[^]*1 +${items[0].item} .*\\n +2 +${items[1].item} .*\\n$`),
  );
});

test.each([
  ['rollback churn', /^error: .*no earlier one/],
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
