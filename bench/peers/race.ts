import type { TrainSpec } from '../../src/client/index.js';
import { median, peakMemory } from '../measure.js';
import { trained } from '../training.js';
import { Peer, type Run } from './peer.js';
import type { Bench, Metric, Result, Side } from './row.js';
import type { Halves } from './tables.js';

/** One run is enough of a peer that takes longer. */
const LONG_SECONDS = 30;

export type Spec = Omit<TrainSpec, 'model'>;
export type Rival = [module: string, work: string, given: object];
export type Race = Pick<Result, 'ours' | 'theirs' | 'unit'>;

export const filesOf = ({ train, test }: Halves) => ({ train: train.path, test: test.path });
export const splitOf = ({ train, test }: Halves) => ({ dataset: train.name, split: { dataset: test.name } });

/** A job as its submitter waits for it, from the request to the response that says it has ended. */
export async function timeJob<T>(pid: number, job: () => Promise<T>): Promise<[T, Omit<Run, 'quality'>]> {
  const start = performance.now();
  const [result, megabytes] = await peakMemory(pid, job);
  return [result, { seconds: (performance.now() - start) / 1000, megabytes }];
}

export async function trainHere(
  { client, pid }: Bench,
  spec: Spec,
  metric: Metric,
): Promise<Run & { model: string; version: number }> {
  const model = `${spec.algorithm}-${metric.toLowerCase()}`;
  const [job, cost] = await timeJob(pid, () => trained(client, { ...spec, model }));
  const version = job.version as number;
  const { metrics } = await client.version(model, version);
  const fitSeconds = (job.timings.prepareMs + job.timings.fitMs) / 1000;
  return { ...cost, fitSeconds, quality: metrics?.[metric] ?? NaN, model, version };
}

const sideOf = (runs: Run[]): Side => ({
  values: runs.map(({ seconds }) => seconds),
  fitSeconds: median(runs.map(({ fitSeconds }) => fitSeconds ?? NaN)),
  quality: median(runs.map(({ quality }) => quality)),
  megabytes: Math.max(...runs.map(({ megabytes }) => megabytes)),
});

/** Runs our side and each rival in turn, and sets ours against each. */
export async function raceEach(
  { rounds }: Bench,
  ours: () => Promise<Run>,
  rivals: Rival[],
): Promise<Race[]> {
  const peers: { peer: Peer; runs: Run[] }[] = [];
  try {
    for (const rival of rivals) peers.push({ peer: await Peer.start(...rival), runs: [] });
    const own: Run[] = [];
    for (let round = 0; round < rounds; round++) {
      own.push(await ours());
      for (const { peer, runs } of peers) if (!(runs[0]?.seconds > LONG_SECONDS)) runs.push(await peer.run());
    }
    return peers.map(({ runs }) => ({ ours: sideOf(own), theirs: sideOf(runs), unit: 's' }));
  } finally {
    for (const { peer } of peers) await peer.stop();
  }
}

/** Of several set-ups of one peer, the fastest is the one that counts. */
export const fastest = (races: Race[]): Race =>
  races.toSorted((a, b) => median(a.theirs.values) - median(b.theirs.values))[0];

export const BOOSTERS = ['LightGBM', 'XGBoost'];
export const BOOSTING_SIZE = { trees: 100, leaves: 31 };
export const BOOSTING = {
  algorithm: 'gradient-boosting',
  params: { maxIter: BOOSTING_SIZE.trees, numLeaves: BOOSTING_SIZE.leaves, earlyStopping: false },
};

export const boostingRivals = (module: string): Rival[] =>
  BOOSTERS.map((name) => [module, 'boosting', { library: name.toLowerCase(), ...BOOSTING_SIZE }]);
