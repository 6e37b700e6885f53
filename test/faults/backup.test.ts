import { cpSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import Sqlite from 'better-sqlite3';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { STORE_FORMATS as formats } from '../../src/api/store-formats.js';
import { backUp } from '../../src/registry/backup/backup.js';
import { restore } from '../../src/registry/backup/restore.js';
import { verifyFolder } from '../../src/registry/backup/verify.js';
import { stageFile } from '../../src/registry/files.js';
import { openRegistry } from '../../src/registry/index.js';
import { hashOfKey, KeyStore } from '../../src/registry/keys.js';
import { commandLine } from '../support/cli.js';
import { generateCustomers, range } from '../support/data.js';
import { damage, fingerprint } from '../support/folders.js';
import { CHURN, serveAndLabel } from '../support/releases.js';
import { temporaryFolder, TestServer, useServer } from '../support/server.js';

const server = useServer();
const run = commandLine(server);
const root = temporaryFolder();
const whole = join(root, 'whole');
const instances = generateCustomers(5, 5);
let [model, dataset, made] = [undefined, undefined, 0];

const newPath = () => join(root, `folder-${made++}`);
function copyOf(folder) {
  const copy = newPath();
  cpSync(folder, copy, { recursive: true });
  return copy;
}
async function restored() {
  const folder = newPath();
  await restore(whole, folder, { replace: false, formats });
  return folder;
}
function alter(path, sql) {
  const database = new Sqlite(path);
  database.exec(sql);
  database.close();
}

beforeAll(async () => {
  dataset = await server.upload('customers', generateCustomers(300));
  model = await server.train({ ...CHURN, model: 'churn' });
  await server.client.importVersion('twin', await buffer(await server.client.exportVersion('churn', 1)));
  await serveAndLabel(server, 'churn', 30);
  await backUp(server.folder, whole, { withLog: true, formats });
});
afterAll(() => rmSync(root, { recursive: true }));

test('the commands copy a served folder, check it, and restore one that answers the same', async () => {
  const [backup, data] = [newPath(), newPath()];
  const backedUp = await run(['backup', backup, '--data', server.folder]);
  expect(backedUp).toMatchObject({ code: 0, out: expect.stringContaining('3 stored files') });
  const before = fingerprint(backup);
  for (const checked of await Promise.all([
    run(['verify', backup]),
    run(['verify', '--data', server.folder]),
  ]))
    expect(checked).toMatchObject({ code: 0, out: expect.stringContaining('all are whole') });
  expect((await run(['restore', backup, '--data', data])).code).toBe(0);
  expect(fingerprint(backup)).toEqual(before);

  const again = new TestServer();
  again.folder = data;
  await again.start();
  const state = async ({ client }) => [
    await client.models(),
    await client.jobs(),
    await client.history('churn'),
    await client.rows('customers'),
    (await client.monitor('churn')).metrics,
    (await client.predict('churn', { instances })).predictions,
  ];
  expect(await state(again)).toEqual(await state(server));
  await again.stop();
});

test('the log can be left out, and keys stay private', async () => {
  const [data, backup, again] = [await restored(), newPath(), newPath()];
  const keys = new KeyStore(data);
  const { key } = keys.create({ role: 'read' });
  const { out } = await run(['backup', backup, '--data', data, '--no-log', '--json']);
  keys.close();
  expect(JSON.parse(out).databases).toEqual(['registry.db', 'keys.db']);
  await restore(backup, again, { replace: false, formats });
  for (const folder of [backup, again]) {
    expect(existsSync(join(folder, 'predictions.db'))).toBe(false);
    expect(statSync(join(folder, 'keys.db')).mode & 0o777).toBe(0o600);
    expect(readFileSync(join(folder, 'keys.db'), 'latin1')).toContain(hashOfKey(key));
  }
});

test('a backup and a check hold while versions come and go', async () => {
  const data = newPath();
  const registry = openRegistry(data);
  const add = async (index) => {
    const path = join(data, 'table');
    writeFileSync(path, `table ${index}`);
    const table = await stageFile(path);
    registry.datasets.add({ record: { name: 't', parents: [] }, fingerprint: '', uploads: [], table });
  };
  for (const index of range(20)) await add(index);
  // Deleting the newest takes files away before the backup, which copies the oldest first, has come to them.
  let isBusy = true;
  let turns = 0;
  const churning = (async () => {
    for (; isBusy; turns++) {
      await add(20 + turns);
      registry.datasets.delete(`t@${20 + turns}`);
    }
  })();
  const backup = newPath();
  expect((await verifyFolder(data, formats)).problems).toEqual([]);
  await backUp(data, backup, { withLog: true, formats });
  isBusy = false;
  await churning;
  registry.close();
  expect(turns).toBeGreaterThan(2);
  const { ok, files } = await verifyFolder(backup, formats);
  expect([ok, [20, 21].includes(files), readdirSync(join(backup, 'files')).length]).toEqual([
    true,
    true,
    files,
  ]);
});

test('verify names each version that is hurt, and backup refuses to copy the damage', async () => {
  const data = await restored();
  damage(join(data, 'files', model.sha256));
  rmSync(join(data, 'files', dataset.sha256));
  const [json, plain] = await Promise.all([run(['verify', data, '--json']), run(['verify', data])]);
  expect([json.code, plain.code]).toEqual([1, 1]);
  expect(JSON.parse(json.out)).toMatchObject({
    ok: false,
    problems: [
      {
        file: `files/${dataset.sha256}`,
        fault: 'missing',
        versions: [{ kind: 'dataset', name: 'customers', version: 1 }],
      },
      { file: `files/${model.sha256}`, fault: 'altered', versions: [{ name: 'churn' }, { name: 'twin' }] },
    ],
  });
  expect(plain.out).toContain('is altered, which hurts model churn@1, model twin@1.');

  const backup = newPath();
  await expect(backUp(data, backup, { withLog: true, formats })).rejects.toThrow(/customers@1.*churn@1/);
  expect(existsSync(backup)).toBe(false);
});

test.each([
  // The first byte of a page says what kind it is.
  ['registry.db', 'a broken page', (path) => damage(path, 4096)],
  ['predictions.db', 'a broken page', (path) => damage(path, 4096)],
  ['registry.db', 'no header', (path) => damage(path, 0)],
  ['registry.db', 'no content', (path) => writeFileSync(path, '')],
  [
    'registry.db',
    'an alias of no version',
    (path) => alter(path, 'PRAGMA foreign_keys = OFF; UPDATE aliases SET version = 9'),
  ],
])('verify and backup find a %s with %s', async (file, _what, harm) => {
  const data = await restored();
  harm(join(data, file));
  expect((await verifyFolder(data, formats)).problems).toMatchObject([{ file, fault: 'corrupt' }]);
  await expect(backUp(data, newPath(), { withLog: true, formats })).rejects.toThrow(`${file} is corrupt`);
});

test.each([
  ['an altered file', (at) => damage(at('files', model.sha256)), /altered, which hurts model churn@1/],
  ['a missing file', (at) => rmSync(at('files', dataset.sha256)), /missing, which hurts dataset customers@1/],
  ['an edited catalogue', (at) => alter(at('registry.db'), 'DELETE FROM jobs'), /registry.db is altered/],
  ['a missing log', (at) => rmSync(at('predictions.db')), /predictions.db is missing/],
  ['no manifest', (at) => rmSync(at('backup.json')), /no whole backup/],
  ['a damaged manifest', (at) => writeFileSync(at('backup.json'), '{"format'), /backup.json is damaged/],
  ['the mark of an unfinished one', (at) => writeFileSync(at('unfinished'), ''), /did not finish/],
  ['a newer format', (at) => alter(at('registry.db'), 'PRAGMA user_version = 99'), /has format 99/],
])('a backup with %s is refused, and nothing changes', async (_what, harm, message) => {
  const [backup, fresh, used] = [copyOf(whole), newPath(), await restored()];
  harm((...names) => join(backup, ...names));
  const before = fingerprint(used);
  for (const data of [fresh, used])
    await expect(restore(backup, data, { replace: true, formats })).rejects.toThrow(message);
  expect([existsSync(fresh), fingerprint(used)]).toEqual([false, before]);
});

test('restore refuses a served folder, and replaces data only when told to, keeping it', async () => {
  await expect(restore(whole, server.folder, { replace: true, formats })).rejects.toThrow(/Another server/);
  const data = await restored();
  writeFileSync(join(data, 'files', 'a'.repeat(64)), 'newer work');
  writeFileSync(join(data, 'config.json'), '{}');
  await expect(restore(whole, data, { replace: false, formats })).rejects.toThrow(/--replace/);
  // As a restore that was killed among its renames leaves it.
  writeFileSync(join(data, 'unfinished'), '');
  expect(() => openRegistry(data)).toThrow(/did not finish/);

  const { replaced } = await restore(whole, data, { replace: true, formats });
  expect(readFileSync(join(replaced, 'files', 'a'.repeat(64)), 'utf8')).toBe('newer work');
  expect([readdirSync(join(data, 'files')).length, existsSync(join(data, 'config.json'))]).toEqual([3, true]);
  openRegistry(data).close();
});

test('a backup overwrites nothing, is never served or restored onto, and needs a data folder', async () => {
  const options = { withLog: true, replace: true, formats };
  const before = fingerprint(whole);
  await expect(backUp(server.folder, whole, options)).rejects.toThrow(/overwrites nothing/);
  await expect(backUp(server.folder, join(server.folder, 'scratch', 'b'), options)).rejects.toThrow(/clears/);
  await expect(backUp(newPath(), newPath(), options)).rejects.toThrow(/no data folder/);
  await expect(restore(whole, whole, options)).rejects.toThrow(/itself a backup/);
  expect(() => openRegistry(whole)).toThrow(/is a backup/);
  expect((await run(['keys', 'list', '--data', whole])).err).toContain('is a backup');
  expect(fingerprint(whole)).toEqual(before);
});
