import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fit, readTable } from '../support/lab.js';
import { dataFile } from './require-data.js';

const TREE = { algorithm: 'decision-tree', params: { maxDepth: 5 } };
const TIMEOUT = { timeout: 300_000 };
const read = (file) => readTable(readFileSync(dataFile(file)));
const leaksOf = ({ warnings }) => warnings.filter(({ code }) => code === 'POSSIBLE_LEAKAGE');

test('one remedy removes every formula of a late arrival', TIMEOUT, async () => {
  const flights = await read('flights-bts/T_ONTIME_REPORTING.csv');
  const spec = { ...TREE, target: 'ARR_DEL15' };
  const [{ remedy }] = leaksOf(await fit(flights, spec));
  expect(remedy.exclude).toEqual(
    expect.arrayContaining(['ARR_DELAY', 'NAS_DELAY', 'ARR_TIME', 'WHEELS_ON', 'ACTUAL_ELAPSED_TIME']),
  );
  expect(remedy.exclude).not.toContain('CRS_ARR_TIME');
  const remedied = await fit(flights, { ...spec, ...remedy });
  process.stdout.write(`  AUC after the remedy: ${remedied.metrics.auc.toFixed(3)}\n`);
  expect(leaksOf(remedied)).toEqual([]);
  expect(remedied.metrics.auc).toBeLessThan(0.97);
});

test('casual riders are a part of the count, and a car’s name and power are no leak', TIMEOUT, async () => {
  const bikes = await fit(await read('tables/bike-sharing.csv'), {
    ...TREE,
    target: 'count',
    exclude: ['registered'],
  });
  expect(leaksOf(bikes)).toMatchObject([{ column: 'casual', remedy: { exclude: ['registered', 'casual'] } }]);
  expect(leaksOf(await fit(await read('tables/used-cars.csv'), { ...TREE, target: 'Price' }))).toEqual([]);
});
