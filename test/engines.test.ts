import { expect, test } from 'vitest';
import { packageFile } from '../src/runtime/package-files.js';
import { needingNewerNode } from './support/engines.js';

// An install of the package ignores the lock file, so `test/install` checks that tree too.
test('every locked package accepts the oldest supported Node', () => {
  expect(needingNewerNode(packageFile(''))).toEqual([]);
});
