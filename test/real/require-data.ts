import { existsSync } from 'node:fs';
import { resolve } from 'node:path';

const NEEDED = ['churn/telco.csv', 'flights-bts/T_ONTIME_REPORTING.csv', 'movielens/ratings.csv', 'uk-crime'];

export const dataFile = (path: string) => resolve(process.env.MODELYARD_TEST_DATA ?? '', path);

export default function requireData() {
  const missing = NEEDED.filter((path) => !existsSync(dataFile(path)));
  if (process.env.MODELYARD_TEST_DATA && missing.length === 0) return;
  const fault = process.env.MODELYARD_TEST_DATA
    ? `${dataFile('')} lacks ${missing.join(', ')}`
    : 'MODELYARD_TEST_DATA is not set';
  console.error(
    `test:real needs the public data files, and ${fault}. docs/reference/quality.md lists them and where they come from.`,
  );
  process.exit(1);
}
