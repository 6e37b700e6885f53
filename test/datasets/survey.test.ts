import { expect, test } from 'vitest';
import { failure, readTable } from '../support/lab.js';

// Over 3 MB, and nearly every byte is part of a character, so the blocks that are read end inside some.
const lines = Array.from({ length: 3000 }, (_, row) => `${row},${'語é'.repeat(200 + (row % 7))}\n`);

test('a character that spans two blocks of a file is whole', async () => {
  const table = await readTable(`n,text\n${lines.join('')}`);
  expect(table).toMatchObject({ rows: 3000, warnings: [], detected: [{ encoding: 'utf-8' }] });
});

test('a byte that is not UTF-8 is found in the last block, with its line', async () => {
  const bytes = Buffer.concat([
    Buffer.from(`n,text\n${lines.join('')}`),
    Buffer.from('1,caf\xe9\n', 'latin1'),
  ]);
  expect(await failure(readTable(bytes))).toMatchObject({ code: 'INVALID_FILE', details: { line: 3002 } });
});
