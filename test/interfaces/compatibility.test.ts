import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { INTERFACES, SNAPSHOTS } from '../../scripts/interfaces/snapshots.js';

test.each(INTERFACES)('nothing that $file holds has been broken', async ({ file, current, breaks }) => {
  expect(breaks(readFileSync(join(SNAPSHOTS, file), 'utf8'), await current())).toEqual([]);
});
