import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { ALGORITHMS } from '../../src/algorithms/index.js';
import { STORE_FORMATS } from '../../src/api/store-formats.js';
import { WARNINGS } from '../../src/base/warnings.js';
import { packageFile, packageVersion } from '../../src/runtime/package-files.js';
import { restore } from '../../src/registry/backup/restore.js';
import { verifyFolder } from '../../src/registry/backup/verify.js';
import { newFolder } from '../support/lab.js';
import { temporaryFolder, TestServer } from '../support/server.js';

// Each was made by `npm run keep-release` in its release, and is never changed.
const KEPT = packageFile('test/fixtures/releases');
const RELEASES = readdirSync(KEPT);

/** Every warning, however deep, has the severity of its code, though the release stored none. */
function expectSeverities(value) {
  if (typeof value !== 'object' || value === null) return;
  if (value.code in WARNINGS) expect(value.severity, value.code).toBe(WARNINGS[value.code][0]);
  Object.values(value).forEach(expectSeverities);
}

/** Serves what `fill` puts in a new data folder, and holds it to the release's responses. */
async function expectSameResponses(release, fill, more?) {
  const { key, calls } = JSON.parse(readFileSync(join(KEPT, release, 'expected.json'), 'utf8'));
  // Or the logged prediction would be too old to keep.
  const server = new TestServer({ logRetentionDays: 36_500 });
  server.folder = temporaryFolder();
  await fill(server.folder);
  expect((await verifyFolder(server.folder, STORE_FORMATS)).problems).toEqual([]);
  await server.start();
  try {
    await server.refusal(401, 'UNAUTHENTICATED', 'GET', '/v1/models');
    server.key = key;
    expect(calls.length).toBeGreaterThan(ALGORITHMS.length);
    for (const { path, body, answer } of calls) {
      const response = await server.call(body ? 'POST' : 'GET', path, body);
      expect(response.body, path).toMatchObject(answer);
      expectSeverities(response.body);
    }
    await more?.(server, calls);
  } finally {
    await server.stop();
  }
}

test('this release has been kept', () => {
  expect(RELEASES, 'Run "npm run keep-release".').toContain(packageVersion());
});

test.each(RELEASES)('the data folder of release %s opens, and responds as it did', (release) =>
  expectSameResponses(release, (folder) => cpSync(join(KEPT, release, 'data'), folder, { recursive: true })),
);

test.each(RELEASES.filter((release) => existsSync(join(KEPT, release, 'backup'))))(
  'the backup of release %s is restored, and its export file is imported',
  (release) => {
    // Opening a database may write beside it, so the fixture is copied first.
    const backup = newFolder();
    cpSync(join(KEPT, release, 'backup'), backup, { recursive: true });
    const fill = (folder) => restore(backup, folder, { replace: false, formats: STORE_FORMATS });
    return expectSameResponses(release, fill, async (server, calls) => {
      const file = readdirSync(join(KEPT, release)).find((name) => name.endsWith('.modelyard'));
      const imported = await server.call(
        'POST',
        '/v1/models/moved/import',
        readFileSync(join(KEPT, release, file)),
      );
      expect(imported.status, imported.text).toBe(201);
      expectSeverities(imported.body);
      const { body, answer } = calls.find(
        ({ path }) => path === `/v1/models/${basename(file, '.modelyard')}/predict`,
      );
      expect((await server.predict('moved@1', body.instances, body)).predictions).toMatchObject(
        answer.predictions,
      );
    });
  },
);
