import { chmodSync, cpSync, existsSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import Sqlite from 'better-sqlite3';
import { afterAll, expect, test } from 'vitest';
import { buildApp } from '../../src/api/app.js';
import { resolveSettings } from '../../src/api/settings.js';
import { STORE_FORMATS } from '../../src/api/store-formats.js';
import { Database } from '../../src/registry/database.js';
import { openRegistry } from '../../src/registry/index.js';
import { fingerprint } from '../support/folders.js';
import { temporaryFolder } from '../support/server.js';

const root = temporaryFolder();
afterAll(() => rmSync(root, { recursive: true }));

let made = 0;
function dataFolder() {
  const folder = join(root, `data-${made++}`);
  openRegistry(folder).close();
  return folder;
}

test('migrations apply in order, once, all or not at all, after a copy is kept', () => {
  const path = join(root, 'steps.db');
  const steps = ['CREATE TABLE t (a); INSERT INTO t VALUES (1)', 'UPDATE t SET a = a + 1'];
  const copies = () => readdirSync(root).filter((name) => name.startsWith('steps.db.'));
  new Database(path, steps.slice(0, 1)).close();
  expect(copies()).toEqual([]);
  chmodSync(path, 0o600);
  expect(() => new Database(path, [...steps, 'not sql'])).toThrow(/syntax/);
  new Database(path, steps).close();
  const database = new Database(path, steps);
  expect(database.all('SELECT a FROM t')).toEqual([{ a: 2 }]);
  expect(database.get('PRAGMA journal_mode')).toEqual({ journal_mode: 'wal' });
  database.close();
  expect(() => new Database(path, steps.slice(0, 1))).toThrow(/steps.db has format 2.*up to 1/);

  expect(copies()).toEqual(['steps.db.format-1.bak']);
  expect(statSync(`${path}.format-1.bak`).mode & 0o777).toBe(0o600);
  const copy = new Database(`${path}.format-1.bak`, steps.slice(0, 1));
  expect(copy.all('SELECT a FROM t')).toEqual([{ a: 1 }]);
  copy.close();
});

const NEWER = [
  ...['registry.db', ...Object.keys(STORE_FORMATS)].map((file) => [file, file, 'PRAGMA user_version = 99']),
  ['A model file', 'registry.db', 'UPDATE formats SET version = 99'],
];

test.each(NEWER)('%s from a newer release is refused, and the folder untouched', async (what, file, sql) => {
  const stopped = dataFolder();
  // A server would clear the first, and make the others again.
  writeFileSync(join(stopped, 'files', 'f'.repeat(64)), 'stray');
  for (const name of ['server.lock', 'reserve']) rmSync(join(stopped, name));
  const newer = new Sqlite(join(stopped, file));
  newer.exec(`PRAGMA journal_mode = WAL; ${sql}`);
  // As a kill leaves it: the new format is only in the write-ahead log.
  const killed = `${stopped}-killed`;
  cpSync(stopped, killed, { recursive: true });
  newer.close();
  expect(statSync(join(killed, `${file}-wal`)).size).toBeGreaterThan(0);

  for (const folder of [stopped, killed]) {
    const before = fingerprint(folder);
    await expect(buildApp(resolveSettings({ data: folder }))).rejects.toMatchObject({
      code: 'STORE_UNAVAILABLE',
      message: expect.stringMatching(`^${what} has format 99`),
    });
    expect(fingerprint(folder)).toEqual(before);
  }
});

test('a relative data folder, as the default is, gives paths that hold in any process', async () => {
  const folder = dataFolder();
  const { files, close } = openRegistry(relative('.', folder));
  const scratch = await files.createScratch();
  close();
  expect([files.pathOf('a'), dirname(scratch.folder)]).toEqual([
    join(folder, 'files', 'a'),
    join(folder, 'scratch'),
  ]);
});

test('a data folder has one user at a time', () => {
  const folder = dataFolder();
  const registry = openRegistry(folder);
  expect(() => openRegistry(folder)).toThrow(/Another server/);
  registry.close();
  openRegistry(folder).close();
});

test.each([
  ['lost', (path) => rmSync(path), /missing or empty/],
  ['emptied', (path) => writeFileSync(path, ''), /missing or empty/],
  ['overwritten', (path) => writeFileSync(path, 'not SQLite'.repeat(100)), /registry.db is damaged/],
])('a catalogue that is %s is refused, and costs no stored file', (_how, harm, message) => {
  const folder = dataFolder();
  const stored = join(folder, 'files', 'a'.repeat(64));
  writeFileSync(stored, 'a year of work');
  harm(join(folder, 'registry.db'));
  expect(() => openRegistry(folder)).toThrow(message);
  expect(existsSync(stored)).toBe(true);
});
