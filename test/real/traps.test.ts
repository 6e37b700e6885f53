import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fit, readTable } from '../support/lab.js';
import { dataFile } from './require-data.js';

// On new patients, later weeks and without the column, other models score −1.43, 0.45 and 0.70.
test.each([
  ['parkinsons', { target: 'total_UPDRS', exclude: ['subject#'] }, 'GROUP_LEAKAGE', 'subject#', 0.2],
  ['avocado', { target: 'AveragePrice' }, 'TEMPORAL_LEAKAGE', 'Date', 0.65],
  ['bank-marketing', { target: 'y' }, 'DOMINANT_COLUMN', 'duration', 0.8],
])('%s is warned of, and its remedy brings the score down', async (name, given, code, column, most) => {
  const table = await readTable(readFileSync(dataFile(`tables/${name}.csv`)));
  const spec = { algorithm: 'gradient-boosting', ...given };
  const naive = await fit(table, spec);
  const warning = naive.warnings.find((own) => own.code === code);
  expect(warning.column).toBe(column);
  const { metrics, codes } = await fit(table, { ...spec, ...warning.remedy });
  expect(naive.metrics.auc ?? naive.metrics.r2).toBeGreaterThan(0.89);
  expect(naive.holdouts.find((holdout) => holdout.column === column).value).toBeLessThan(most);
  expect(metrics.auc ?? metrics.r2).toBeLessThan(most);
  expect(codes).not.toContain(code);
});
