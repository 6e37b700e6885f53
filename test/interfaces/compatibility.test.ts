import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { INTERFACES, SNAPSHOTS } from '../../scripts/interfaces/snapshots.js';
import { packageFile } from '../../src/runtime/package-files.js';

const KEPT = packageFile('test/fixtures/releases');
const RELEASED = readdirSync(KEPT)
  .map((release) => join(KEPT, release, 'interfaces'))
  .filter(existsSync);

test.each(INTERFACES)('nothing that $file holds has been broken', async ({ file, current, breaks }) => {
  const now = await current();
  for (const folder of [SNAPSHOTS, ...RELEASED])
    expect(breaks(readFileSync(join(folder, file), 'utf8'), now), folder).toEqual([]);
});
