import { expect, it } from 'vitest';
import { readTable } from '../support/lab.js';

it("records each time column's zone, even when only the last row shows it", async () => {
  const columns = {
    plain: ['', '', undefined],
    utc: ['Z', '+00:00', 'utc'],
    offsets: ['Z', '+01:00', 'offsets'],
    gains: ['', '-07:00', 'offsets'],
    loses: ['Z', '', 'utc'],
  };
  const line = (which) =>
    `${Object.values(columns)
      .map((marks) => `2024-03-01T10:00:00${marks[which]}`)
      .join()}\n`;
  const table = await readTable(`${Object.keys(columns).join()}\n${line(0).repeat(6000)}${line(1)}`);
  expect(table.columns.map(({ notation }) => notation?.zone)).toEqual(
    Object.values(columns).map(([, , zone]) => zone),
  );
  expect(table.warnings.map(({ code, column }) => [code, column])).toEqual([
    ['MIXED_TIME_ZONES', 'gains'],
    ['MIXED_TIME_ZONES', 'loses'],
  ]);
  expect(await table.read(1, 6000)).toMatchObject([
    { offsets: '2024-03-01T09:00:00', gains: '2024-03-01T17:00:00' },
  ]);
});
