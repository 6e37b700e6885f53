import { readFileSync } from 'node:fs';
import type { ModelyardClient, TrainSpec } from '../../src/client/index.js';
import { Peer } from '../peers/peer.js';
import { publicPath } from '../peers/tables.js';
import { trained } from '../training.js';

export const CORES = 2;

interface RawTable {
  target: string;
  metric: 'auc' | 'r2';
  drop?: string[];
  /** Only CatBoost is told these: the numbers that are categories, the free text, and the dates. */
  codes?: string[];
  texts?: string[];
  dates?: string[];
}

const ROLES = ['ROLLUP_1', 'ROLLUP_2', 'DEPTNAME', 'TITLE', 'FAMILY_DESC', 'FAMILY', 'CODE'];

export const TABLES: Record<string, RawTable> = {
  telescope: { target: 'Class', metric: 'auc' },
  'app-reviews': { target: 'Positive', metric: 'auc', texts: ['reviewText'] },
  titanic: { target: 'Survived', metric: 'auc', drop: ['PassengerId'] },
  'employee-access': {
    target: 'ACTION',
    metric: 'auc',
    codes: ['RESOURCE', 'MGR_ID', ...ROLES.map((role) => `ROLE_${role}`)],
  },
  'bank-marketing': { target: 'y', metric: 'auc', drop: ['duration'] },
  'bike-sharing': { target: 'count', metric: 'r2', drop: ['casual', 'registered'], dates: ['datetime'] },
  'used-cars': { target: 'Price', metric: 'r2' },
  'ames-houses': { target: 'SalePrice', metric: 'r2', drop: ['Id'] },
  avocado: { target: 'AveragePrice', metric: 'r2', dates: ['Date'] },
};

export type Match = Record<'ours' | 'theirs', { quality: number; seconds: number }>;

/** The server gets the lines as they are written. A line break inside quotes does not end a row. */
async function uploadHalves(client: ModelyardClient, name: string, path: string): Promise<void> {
  const [header, ...rows] = readFileSync(path, 'utf8').match(/(?:"[^"]*"|[^"\r\n])+/g) ?? [];
  const half = (isTest: boolean): string =>
    [header, ...rows.filter((_, row) => (row % 5 === 4) === isTest), ''].join('\n');
  await client.upload(`${name}-train`, half(false));
  await client.upload(`${name}-test`, half(true));
}

/** Our whole job, whose metrics are from before its refit, and then CatBoost's fit. */
export async function playMatch(
  client: ModelyardClient,
  name: string,
  effort: TrainSpec['effort'],
): Promise<Match> {
  const { target, metric, drop = [], codes = [], texts = [], dates = [] } = TABLES[name];
  const path = publicPath(`tables/${name}.csv`);
  await uploadHalves(client, name, path);
  const { timings, version } = await trained(client, {
    model: name,
    dataset: `${name}-train`,
    split: { dataset: `${name}-test` },
    algorithm: 'auto',
    target,
    effort,
    exclude: drop.length > 0 ? drop : undefined,
  });
  const { metrics } = await client.version(name, version as number);
  const ours = { quality: metrics?.[metric] ?? NaN, seconds: timings.totalMs / 1000 };

  const given = { path, target, metric, threads: CORES, drop, codes, texts, dates };
  const peer = await Peer.start('catboost_defaults', 'fit', given);
  try {
    return { ours, theirs: await peer.run() };
  } finally {
    await peer.stop();
  }
}
