import { expect, test } from 'vitest';
import { range } from '../support/data.js';
import { failure, readTable, rowsOf } from '../support/lab.js';

test.each([
  ['a short row', 'a,b\n1,2\n3\n4,5\n', 3],
  ['a short last row', 'a,b\n1,2\n3', 3],
  ['a short only row', 'a,b,c\n1,2\n', 2],
  ['long rows throughout', 'a,b\n5,2,3\n4,5,6\n', 2],
  [
    'a row after quoted breaks, a title and blank lines',
    'Title\r\n\r\na,b\r\n1,"x\r\ny"\r\n\r\n2,3,4\r\n5,6\r\n',
    7,
  ],
  ['a row that starts with #', 'id,name,v\n#1,a,1\n#2,b,c,2\n#3,c,3\n', 3],
  ['an open quote', 'a,b\n1,x\n2,"y\n3,z\n', 3],
  ['a row far down', `a,b\n${'1,2\n'.repeat(50_000)}1,2,3\n`, 50_002],
])('%s is refused with its line', async (_name, content, line) => {
  expect(await failure(readTable(content))).toMatchObject({
    code: 'BAD_ROW',
    details: { line },
    message: expect.stringMatching(`line ${line} .*badRows=skip`),
  });
});

test('badRows=skip counts and samples the broken rows', async () => {
  const table = await readTable(`a,b\n${'1,2\n'.repeat(6000)}short\n1,2,3\n4.5,5\n`, { badRows: 'skip' });
  expect(table.rows).toBe(6001);
  expect(table.warnings).toMatchObject([
    {
      code: 'BAD_ROWS_SKIPPED',
      message: expect.stringMatching(/2 broken rows.*line 6002.*"short".*line 6003/),
    },
  ]);
});

test('a wide table reads, and the limits on columns and lines are refusals', async () => {
  const wide = [
    range(600).map((column) => `f${column}`),
    ...range(3).map((row) => range(600).map((column) => row * column)),
  ].join('\n');
  expect((await rowsOf(wide))[2].f599).toBe(1198);
  expect(await failure(readTable(wide, {}, { maxColumns: 599 }))).toMatchObject({
    status: 413,
    message: expect.stringContaining('600 columns'),
  });
  for (const before of [1, 100_000]) {
    const error = await failure(
      readTable(`a,b\n${'1,2\n'.repeat(before)}1,${'x'.repeat(3000)}\n`, {}, { maxLineBytes: 2000 }),
    );
    expect(error).toMatchObject({ status: 413, details: { line: before + 2 } });
  }
});
