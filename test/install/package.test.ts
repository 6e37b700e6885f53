import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import ts from 'typescript';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { generateCustomers, toCsv } from '../../examples/demo/generated.js';
import { startProgram } from '../../examples/local-server.js';
import { needingNewerNode } from '../support/engines.js';
import { temporaryFolder } from '../support/server.js';
import {
  CHECKOUT,
  gitUrl,
  install,
  offerSqliteBinary,
  packedTarball,
  readJson,
  run,
  USER_ENV,
} from './installing.js';

const manifest = readJson(CHECKOUT, 'package.json');
const locked = readJson(CHECKOUT, 'package-lock.json').packages;

/** Fastify's own dependency, which is listed only to hold it at a version that supports Node 20. */
const HELD_BACK = ['light-my-request'];

const filesIn = (folder) => readdirSync(folder, { recursive: true, encoding: 'utf8' });
const packageOf = (specifier) => /^(@[^/]+\/)?[^/]+/.exec(specifier)[0];

describe.each([
  ['npm pack', packedTarball],
  ['a git URL', gitUrl],
])('installed from %s', (_name, makeSource) => {
  let folder, project, installed, server;
  const inProject = (...words) => run(project, words, { MODELYARD_URL: server.url });
  const modelyard = async (line) =>
    JSON.parse(await inProject(join(project, 'node_modules/.bin/modelyard'), ...line.split(' '), '--json'));

  beforeAll(async () => {
    folder = temporaryFolder();
    project = join(folder, 'project');
    installed = join(project, 'node_modules/modelyard');
    await install(project, await makeSource(folder), await offerSqliteBinary(folder));
    const serve = ['serve', '--port', '0', '--data', join(folder, 'data')];
    server = await startProgram([join(project, 'node_modules/.bin/modelyard'), ...serve], USER_ENV);
  });

  afterAll(async () => {
    await server?.stop();
    rmSync(folder, { recursive: true, force: true });
  });

  test('it ships the kernels, schema, dashboard, Spark program, types and licences, and no sources', () => {
    const sparkProgram = filesIn(join(CHECKOUT, 'spark')).filter((file) => file.endsWith('.py'));
    expect(filesIn(installed)).toEqual(
      expect.arrayContaining([
        ...['dist/kernels/kernels.wasm', 'schema.graphql', 'dist/web/index.html', 'LICENSE'],
        ...['dist/types/client/index.d.ts', 'spark/main.py', ...sparkProgram.map((file) => `spark/${file}`)],
      ]),
    );
    for (const name of ['src', 'web', 'test', 'scripts']) expect(readdirSync(installed)).not.toContain(name);
    const licences = readFileSync(join(installed, 'dist/THIRD-PARTY-LICENSES.txt'), 'utf8');
    for (const name of ['ajv', '@duckdb/node-api', 'react', 'leaflet', 'graphiql', 'world-atlas'])
      expect(licences.split('\n== ').find((notice) => notice.startsWith(`${name} `))).toMatch(/copyright/i);
  });

  test('it imports exactly its dependencies, and brings no development one', () => {
    const imported = filesIn(join(installed, 'dist'))
      .filter((file) => /\.(js|d\.ts)$/.test(file) && !file.startsWith('web/'))
      .map((file) => readFileSync(join(installed, 'dist', file), 'utf8'))
      .map((code) => code.replace(/__require\(|createRequire\(import\.meta\.url\)\(/g, 'require('))
      .flatMap((code) => ts.preProcessFile(code, true, true).importedFiles.map(({ fileName }) => fileName))
      .filter((specifier) => !specifier.startsWith('.') && !isBuiltin(specifier));
    expect([...new Set([...imported.map(packageOf), ...HELD_BACK])].sort()).toEqual(
      Object.keys(manifest.dependencies).sort(),
    );

    // The others, such as ws, are also dependencies of dependencies.
    const forDevelopment = Object.keys(manifest.devDependencies).filter((name) =>
      Object.keys(locked).every((path) => !path.endsWith(`node_modules/${name}`) || locked[path].dev),
    );
    expect(forDevelopment).toContain('vitest');
    expect(forDevelopment.filter((name) => existsSync(join(project, 'node_modules', name)))).toEqual([]);
  });

  test('all that it brings accepts the oldest supported Node', () => {
    expect(needingNewerNode(project)).toEqual([]);
  });

  test("DuckDB's bindings are those that its bundled half asks for", () => {
    expect(readJson(project, 'node_modules/@duckdb/node-bindings/package.json').version).toBe(
      locked['node_modules/@duckdb/node-api'].dependencies['@duckdb/node-bindings'],
    );
  });

  test('it uploads, trains and predicts', async () => {
    writeFileSync(join(project, 'customers.csv'), toCsv(generateCustomers(1000)));
    expect(await modelyard('upload customers customers.csv')).toMatchObject({ version: 1, rows: 1000 });
    await modelyard('train churn --dataset customers --target Churn');
    const labelOf = async (row) => (await modelyard(`predict churn ${row}`)).predictions[0].label;
    expect(await labelOf('tenure=1 Contract=Month-to-month MonthlyCharges=110 SupportCalls=5')).toBe('Yes');
    expect(await labelOf('tenure=70 MonthlyCharges=20 SupportCalls=0')).toBe('No');
    // A file is scored on a thread, which is a program of its own.
    expect((await modelyard('predict churn customers.csv')).predictions).toHaveLength(1000);
  });

  test.each(['/', '/graphiql', '/docs/'])('it serves %s and all that the page loads', async (path) => {
    const waiting = new Set([server.url + path]);
    for (const url of waiting) {
      const response = await fetch(url);
      const text = await response.text();
      expect(response.status, url).toBe(200);
      const links = response.headers.get('content-type').includes('html')
        ? /(?:src|href)="(?!data:)([^"]+)"/g
        : /["'`](\/?assets\/[\w.-]+)["'`]/g;
      for (const [, link] of text.matchAll(links)) {
        const target = new URL(link.replace(/^assets/, '/assets'), url);
        expect(target.origin).toBe(server.url);
        waiting.add(target.href);
      }
    }
    for (const kind of ['.js', '.css']) expect([...waiting].some((url) => url.endsWith(kind))).toBe(true);
  });

  test('a program type-checks against its types, and runs with its client', async () => {
    cpSync(join(CHECKOUT, 'test/install/consumer.ts'), join(project, 'consumer.ts'));
    const tsc = join(CHECKOUT, 'node_modules/typescript/bin/tsc');
    const options = '--strict --module nodenext --target es2023 --lib es2023 --types node'.split(' ');
    await inProject(process.execPath, tsc, ...options, 'consumer.ts');
    const printed = await inProject(process.execPath, 'consumer.js');
    expect(JSON.parse(printed)).toEqual({ version: 1, refusal: 'MODEL_NOT_FOUND' });
  });
});
