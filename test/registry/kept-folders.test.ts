import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ALGORITHMS } from '../../src/algorithms/index.js';
import { STORE_FORMATS } from '../../src/api/store-formats.js';
import { packageFile, packageVersion } from '../../src/package-files.js';
import { verifyFolder } from '../../src/registry/backup/verify.js';
import { temporaryFolder, TestServer } from '../support/server.js';

// Each was made by `npm run keep-data-folder` in its release, and is never changed.
const KEPT = packageFile('test/fixtures/data-folders');
const expectedOf = (release) => JSON.parse(readFileSync(join(KEPT, release, 'expected.json'), 'utf8'));

test('this release has kept a folder', () => {
  expect(readdirSync(KEPT), 'Run "npm run keep-data-folder".').toContain(packageVersion());
});

test.each(readdirSync(KEPT))(
  'the data folder of release %s opens, and answers as it did',
  async (release) => {
    const { key, calls } = expectedOf(release);
    const headers = { authorization: `Bearer ${key}` };
    // Or the logged prediction would be too old to keep.
    const server = new TestServer({ logRetentionDays: 36_500 });
    server.folder = temporaryFolder();
    cpSync(join(KEPT, release, 'data'), server.folder, { recursive: true });
    expect((await verifyFolder(server.folder, STORE_FORMATS)).problems).toEqual([]);
    await server.start();
    try {
      await server.refusal(401, 'UNAUTHENTICATED', 'GET', '/v1/models');
      expect(calls.length).toBeGreaterThan(ALGORITHMS.length);
      for (const { path, body, answer } of calls)
        expect((await server.call(body ? 'POST' : 'GET', path, body, headers)).body, path).toMatchObject(
          answer,
        );
    } finally {
      await server.stop();
    }
  },
);
