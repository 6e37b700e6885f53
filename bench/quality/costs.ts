import { fileURLToPath } from 'node:url';
import { startProgram, vegaFile } from '../../examples/local-server.js';
import type { TrainRequest } from '../../src/client/index.js';
import { alternate, peakMemory } from '../measure.js';
import { publicPath } from '../peers/tables.js';
import { requestRate } from '../serving.js';
import { falseAlarms } from './false-alarms.js';
import { LATE, trained } from '../training.js';
import { RECOMMENDERS } from './recommenders.js';
import type { Stage } from './stage.js';
import { TABLES } from './tables.js';

/** Always at `standard`, which the limits are for. */
async function flights({ client, pid }: Stage): Promise<string> {
  await client.upload('flights', { path: vegaFile('flights-3m.parquet') });
  const run = async (algorithm: string) => {
    const [{ timings, version }, megabytes] = await peakMemory(pid, () =>
      trained(client, { ...LATE, model: 'late', algorithm }),
    );
    const { metrics } = await client.version('late', version as number);
    const seconds = timings.totalMs / 1000;
    return {
      seconds,
      text: `${seconds.toFixed(1)} s, ${Math.round(megabytes)} MB at peak, AUC ${metrics?.auc?.toFixed(4)}`,
    };
  };
  const [boosting, auto] = [await run('gradient-boosting'), await run('auto')];
  const ratio = (auto.seconds / boosting.seconds).toFixed(2);
  return `3 million flights: standard takes ${ratio} × one boosting job (${auto.text}; against ${boosting.text})`;
}

async function churn({ client, url, effort }: Stage): Promise<string> {
  await client.upload('customers', { path: publicPath('churn/telco.csv') });
  const spec = { model: 'churn', dataset: 'customers', algorithm: 'auto', target: 'Churn', effort };
  const { inputs } = await client.version('churn', (await trained(client, spec)).version as number);
  const body = { instances: [Object.fromEntries(inputs.map(({ name, example }) => [name, example]))] };
  const response = JSON.stringify(await client.predict('churn', body));
  const bare = await startProgram([fileURLToPath(new URL('../bare-server.js', import.meta.url)), response]);
  try {
    const rateOf = (base: string) => () => requestRate(`${base}/v1/models/churn/predict`, body);
    const [ours, theirs] = await alternate(5, rateOf(url), rateOf(bare.url));
    const rates = `${Math.round(ours)} against ${Math.round(theirs)} requests a second`;
    return `Churn, single rows, log on: ${(ours / theirs).toFixed(2)} × a bare Fastify route (${rates})`;
  } finally {
    await bare.stop();
  }
}

/** What the checks on a score add to a job, on the raw tables split at random and on the flights. */
async function checks({ client }: Stage): Promise<string> {
  const specs: TrainRequest[] = [{ ...LATE, model: 'late' }];
  await client.upload('flights', { path: vegaFile('flights-3m.parquet') });
  for (const [name, { target, drop }] of Object.entries(TABLES)) {
    await client.upload(name, { path: publicPath(`tables/${name}.csv`) });
    specs.push({ model: name, dataset: name, target, exclude: drop });
  }
  const lines = [];
  for (const spec of specs) {
    for (const algorithm of ['gradient-boosting', 'auto']) {
      const { timings, version } = await trained(client, { ...spec, algorithm });
      const { totalMs, checksMs = NaN } = timings;
      const { warnings } = await client.version(spec.model, version as number);
      const codes = warnings.filter(({ severity }) => severity !== 'note').map(({ code }) => code);
      const added = Math.round((100 * checksMs) / (totalMs - checksMs));
      lines.push(
        `${spec.dataset}, ${algorithm}: ${(totalMs / 1000).toFixed(1)} s, of which the checks added ${added}% ${codes.join(' ')}`,
      );
    }
  }
  return lines.join('\n');
}

/** What `auto` and the checks on a score cost. Each gives lines to print. */
export const COSTS: Record<string, (stage: Stage) => Promise<string>> = {
  flights,
  churn,
  checks,
  'false-alarms': ({ client }) => falseAlarms(client),
  ...RECOMMENDERS,
};
