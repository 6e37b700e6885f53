import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { GENERATED_PAGES, upToDate } from '../scripts/reference-docs.js';

test.each(GENERATED_PAGES)('%s is in step with the code (else run npm run docs)', async (page) => {
  expect(readFileSync(page, 'utf8')).toBe(await upToDate(page));
});
