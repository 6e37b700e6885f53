import { toCsv } from '../../examples/demo/generated.js';
import type { ModelyardClient } from '../../src/client/index.js';
import { trained } from '../training.js';
import { soundTable } from './sound-tables.js';

const TABLES = 300;
const CODES = [
  'POSSIBLE_LEAKAGE',
  'DUPLICATES_ACROSS_SPLIT',
  'GROUP_LEAKAGE',
  'TEMPORAL_LEAKAGE',
  'SUSPICIOUS_SCORE',
  'DOMINANT_COLUMN',
];

/** How many generated sound tables get each warning about their score. */
export async function falseAlarms(client: ModelyardClient): Promise<string> {
  const given: string[] = [];
  for (let seed = 0; seed < TABLES; seed++) {
    const name = `sound-${seed}`;
    await client.upload(name, toCsv(soundTable(seed)));
    const { version } = await trained(client, {
      model: name,
      dataset: name,
      target: 'y',
      algorithm: 'gradient-boosting',
    });
    const { warnings } = await client.version(name, version as number);
    given.push(...new Set(warnings.map(({ code }) => code)));
  }
  const counts = CODES.map((code) => `${code} ${given.filter((own) => own === code).length}`);
  return `Of ${TABLES} generated sound tables: ${counts.join(', ')}`;
}
