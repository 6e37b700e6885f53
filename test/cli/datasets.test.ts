import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { commandLine } from '../support/cli.js';
import { useServer } from '../support/server.js';

const server = useServer();
const modelyard = commandLine(server);

test('a folder is uploaded as one table, profiled, queried, derived from and downloaded', async () => {
  mkdirSync(join(server.folder, 'exports/may'), { recursive: true });
  const files = {
    'april "é".csv': 'shop;sold;cost\na;1;0,5\n',
    'may/1.csv': 'shop;sold;cost\nb;2;1,5\nb;4;3,5\n',
    '.DS_Store': '\0',
  };
  for (const [name, content] of Object.entries(files))
    writeFileSync(join(server.folder, 'exports', name), content);
  const uploaded = await modelyard('upload sales exports');
  expect(uploaded.out).toMatch(/sales@1: 3 rows.*\nread 2 files as csv, utf-8, delimiter ";"; decimal comma/);
  expect(uploaded.err).toMatch(/\[#+\] 100%/);
  expect((await server.client.dataset('sales')).detected.map(({ file }) => file)).toEqual([
    'april "é".csv',
    'may/1.csv',
  ]);

  expect((await modelyard('profile sales')).out).toMatch(/cost +number +0 +3 +0.5 +3.5[^]*sold +cost +1\n/);
  const sql = 'SELECT shop, sum(sold) AS sold FROM sales GROUP BY 1 ORDER BY 1';
  expect((await modelyard(['sql', sql])).out).toBe('shop  sold\na        1\nb        6\n');
  expect((await modelyard('sql - --from sales=sales@1 --save totals', sql)).out).toMatch(
    /totals@1: 2 rows.*\nderived from sales@1/,
  );
  expect((await modelyard('download totals')).out).toBe('shop,sold\na,1\nb,6\n');
});

test('standard input is uploaded, with options', async () => {
  const file = 'day,n\n01/02/2024,1\n';
  expect(await modelyard('upload days', file)).toMatchObject({
    code: 1,
    err: expect.stringContaining('dateFormat=dmy'),
  });
  expect(
    JSON.parse((await modelyard('upload days - --date-format dmy --header true --json', file)).out).columns[0]
      .min,
  ).toBe('2024-02-01');
});

test('partition folders are columns, whether their parent or each of them is named', async () => {
  for (const year of [2023, 2024]) {
    mkdirSync(join(server.folder, `parts/year=${year}`), { recursive: true });
    writeFileSync(join(server.folder, `parts/year=${year}/0.csv`), 'n\n1\n');
  }
  for (const paths of ['parts', 'parts/year=2023 parts/year=2024/0.csv']) {
    const { columns } = JSON.parse((await modelyard(`upload parts ${paths} --json`)).out);
    expect(columns[1]).toMatchObject({ name: 'year', min: 2023, max: 2024 });
  }
});
