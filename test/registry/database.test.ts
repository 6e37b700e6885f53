import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { Database } from '../../src/registry/database.js';
import { openRegistry } from '../../src/registry/index.js';
import { temporaryFolder } from '../support/server.js';

const folder = temporaryFolder();
afterAll(() => rmSync(folder, { recursive: true }));

test('migrations apply in order, once, all or not at all, and a newer database is refused', () => {
  const path = join(folder, 'steps.db');
  const steps = ['CREATE TABLE t (a); INSERT INTO t VALUES (1)', 'UPDATE t SET a = a + 1'];
  new Database(path, steps.slice(0, 1)).close();
  expect(() => new Database(path, [...steps, 'not sql'])).toThrow(/syntax/);
  new Database(path, steps).close();
  const database = new Database(path, steps);
  expect(database.all('SELECT a FROM t')).toEqual([{ a: 2 }]);
  expect(database.get('PRAGMA journal_mode')).toEqual({ journal_mode: 'wal' });
  database.close();
  expect(() => new Database(path, steps.slice(0, 1))).toThrow(/format 2.*up to 1/);
});

test('a data folder has one user at a time', () => {
  const registry = openRegistry(folder);
  expect(() => openRegistry(folder)).toThrow(/Another server/);
  registry.close();
  openRegistry(folder).close();
});
