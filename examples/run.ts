import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { table, warningLines } from '../src/cli/output.js';
import { ModelyardClient } from '../src/client/index.js';
import { messageOf } from '../src/base/errors.js';
import { startServer } from './local-server.js';
import { readStudy, runStudy, STUDIES } from './study.js';

const TRAPS = ['POSSIBLE_LEAKAGE', 'NO_BETTER_THAN_BASELINE'];

async function report(client: ModelyardClient, name: string, data: string): Promise<void> {
  console.log(`\n${readStudy(name).title}\n`);
  const rows: unknown[][] = [];
  const warnings: string[] = [];
  for await (const { note, figures, version, seconds } of runStudy(client, name, data)) {
    const chosen = version.trials.find(({ best }) => best)?.params;
    figures.forEach(({ metric, published, reference }, index) => {
      const own = [version.metrics?.[metric], version.baseline?.[metric]];
      rows.push(
        index === 0
          ? [note, metric, published, reference, ...own, Number(seconds.toFixed(1)), chosen]
          : ['', metric, published, reference, ...own, '', ''],
      );
    });
    const traps = version.warnings.filter(({ code }) => TRAPS.includes(code));
    if (traps.length > 0) warnings.push(`${note}:\n${warningLines(traps)}`);
  }
  console.log(
    [
      table(['run', 'metric', 'published', 'reference', 'Modelyard', 'baseline', 'seconds', 'chosen'], rows),
      ...warnings,
    ].join('\n\n'),
  );
}

try {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { data: { type: 'string' }, url: { type: 'string' } },
  });
  const data = values.data ?? process.env.MODELYARD_TEST_DATA;
  if (!data || positionals.some((name) => !STUDIES.includes(name))) {
    throw new Error(`Usage: npm run example -- [${STUDIES.join(' | ')}] --data DIR [--url SERVER]`);
  }
  const url = values.url ?? process.env.MODELYARD_URL;
  const server = url ? undefined : await startServer();
  try {
    const client = new ModelyardClient({ url: url ?? server?.url });
    for (const name of positionals.length > 0 ? positionals : STUDIES)
      await report(client, name, resolve(process.env.INIT_CWD ?? '.', data));
  } finally {
    await server?.stop();
  }
} catch (error) {
  console.error(`error: ${messageOf(error)}`);
  process.exitCode = 1;
}
