import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { buildProgram } from '../../src/cli/program.js';
import { shellWord, trainCommand } from '../../src/cli/train-command.js';
import { assembleSpec } from '../../src/cli/train-spec.js';
import { versionView } from '../../src/cli/views.js';
import { packageFile } from '../../src/runtime/package-files.js';
import { commandLine } from '../support/cli.js';
import { generateCustomers } from '../support/data.js';
import { useServer } from '../support/server.js';

const server = useServer();
const modelyard = commandLine(server);

/** Pastes a command into a shell in which `modelyard` runs `body`. */
async function paste(
  command: string,
  body = [process.execPath, packageFile('dist/cli.js')].map(shellWord).join(' '),
) {
  const script = `modelyard() { ${body} "$@"; }\n${command}`;
  return (await promisify(execFile)('sh', ['-c', script], { cwd: server.folder })).stdout;
}

/** The spec that a command would submit, as the shell and the real flags read it. */
async function specOf(command: string, files = {}) {
  const words = (await paste(command, "printf '%s\\0'")).split('\0').slice(1, -1);
  const train = buildProgram().commands.find((known) => known.name() === 'train');
  const { operands, unknown } = train.parseOptions(words);
  expect(unknown).toEqual([]);
  const { spec = '{}' } = train.opts();
  return assembleSpec(operands[0], train.opts(), files[spec] ?? JSON.parse(spec));
}

const commandsIn = (printed: string) => printed.match(/(?<=^ {2})modelyard train .*/gm);

test.each([
  "it's",
  '$(echo x) `echo y` $HOME',
  'a,b',
  ' a ',
  'a=b',
  '--json',
  '~',
  '*',
  '12',
  'a\nb',
  '\u001b[31m\u009b\u202e',
  'é\\"',
])('a command submits the spec that it was made from, with a column named %j', async (name) => {
  const spec = {
    model: 'm',
    dataset: 'd@1',
    target: name,
    positive: 1,
    exclude: ['x', name],
    derive: { first: `col('${name}')`, [name]: 'first' },
    params: { hidden: [8, 4], word: name },
    search: { grid: { hidden: [[8], [8, 4]], word: [name, 'all'] }, folds: 3 },
    split: { test: 0.3, by: name, group: [name, 'x'], duplicates: 'together' },
    threshold: { recall: 0.8 },
    scale: 'none',
    refit: false,
  };
  const command = trainCommand(spec);
  expect(command).not.toMatch(/[\p{Cc}\p{Cf}]/u);
  const read = await specOf(command);
  expect(read).toEqual(spec);
  expect(Object.keys(read.derive)).toEqual(Object.keys(spec.derive));
});

test("a command names the spec's file, unless a change has no flag", async () => {
  const file = {
    path: 'my spec.json',
    spec: { model: 'm', dataset: 'd', scale: 'none', split: { test: 0.3 } },
  };
  const byTime = { ...file.spec, split: { test: 0.3, by: 'day' } };
  expect(trainCommand(byTime, { file })).toBe("modelyard train m --spec 'my spec.json' --split-by day");
  const withComma = { ...file.spec, exclude: ['a,b'] };
  expect(await specOf(trainCommand(withComma, { file }))).toEqual(withComma);
});

test('the commands that train and show print apply the remedy, and keep the rest of the spec', async () => {
  await server.upload('customers', generateCustomers(200));
  const spec = {
    dataset: 'customers',
    target: 'Churn',
    algorithm: 'decision-tree',
    scale: 'none',
    split: { test: 0 },
  };
  writeFileSync(join(server.folder, 'spec.json'), JSON.stringify(spec));
  const { out } = await modelyard(
    `train churn --spec spec.json --seed 7 --exclude tenure --url ${server.url}`,
  );
  const command = `modelyard train churn --spec spec.json --test 0.2 --seed 7 --exclude tenure --url ${server.url}`;
  expect(out).toMatch(/^question NOT_EVALUATED: .*\n {2}modelyard train /m);
  expect(commandsIn(out)).toEqual([command]);

  const [, inFull] = /^1 note: ID_COLUMN \("customerID"\)\. In full: (.*)/m.exec(out);
  const shown = await paste(inFull);
  expect(shown).toMatch(/^note ID_COLUMN: The column "customerID" differs/m);
  for (const [index, printed] of [out, shown].entries()) {
    expect(await paste(commandsIn(printed)[0])).not.toContain('NOT_EVALUATED');
    expect((await server.client.version('churn', 2 + index)).spec).toMatchObject({
      ...spec,
      dataset: 'customers@1',
      split: { test: 0.2 },
      seed: 7,
      exclude: ['tenure'],
    });
  }
});

test('a warning has its severity on every path', async () => {
  const warnings = [
    { code: 'NOT_EVALUATED', severity: 'question', remedy: { split: { test: 0.2 } } },
    { code: 'ID_COLUMN', severity: 'note' },
  ];
  const { client } = server;
  const query =
    '{ version(model: "churn", version: 1) { holdouts { kind } warnings { code severity remedy } } }';
  expect((await server.graphql(query)).data.version.warnings).toMatchObject(warnings);
  expect((await client.model('churn')).versions[0].warnings).toMatchObject(warnings);
  expect((await client.compare('churn', [1, 2])).warnings[0]).toMatchObject(warnings);
  const exported = await buffer(await client.exportVersion('churn', 1));
  expect((await client.importVersion('moved', exported)).warnings).toMatchObject(warnings);
  expect((await server.upload('zips', 'zip\n01234\n')).warnings).toMatchObject([{ severity: 'note' }]);
  expect((await server.predict('churn', [{ SupportCalls: 1 }])).warnings[0]).toMatchObject({
    code: 'MISSING_VALUE',
    severity: 'note',
  });
});

test('problems come before questions, and stricter scores stand under the primary metric', async () => {
  const interval = { metric: 'auc', low: 0.5, high: 0.7 };
  const version = await server.client.version('churn', 2);
  const view = versionView(
    {
      ...version,
      holdouts: [
        { kind: 'new-groups', columns: ['age', 'sex'], metric: 'auc', value: 0.6, interval },
        { kind: 'without-column', column: 'calls', metric: 'auc', value: 0.65, interval },
      ],
      warnings: [
        { code: 'ROWS_DROPPED', message: 'Dropped.' },
        { code: 'DOMINANT_COLUMN', message: 'Known?', remedy: { exclude: ['tenure', 'calls'] } },
        { code: 'NO_BETTER_THAN_BASELINE', message: 'Poor.' },
      ],
    },
    {},
  );
  expect(view[1]).toMatch(
    /^metric .*\nauc +[\d.]+ +0\.5 +[\d.]+ to [\d.]+\n {2}on new groups of "age", "sex" +0\.6 +0\.5 to 0\.7\n {2}without "calls" +0\.65 /,
  );
  expect(view.slice(-3)).toEqual([
    'problem NO_BETTER_THAN_BASELINE: Poor.',
    'question DOMINANT_COLUMN: Known?\n  Merge into its spec, and train again: {"exclude":["tenure","calls"]}',
    '1 note: ROWS_DROPPED. In full: modelyard show churn@2 --notes',
  ]);
});
