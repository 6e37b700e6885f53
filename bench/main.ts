import { cpus } from 'node:os';
import { batch } from './batch.js';
import { ingest, wide } from './ingest.js';
import { kernels } from './kernels.js';
import { keys } from './keys.js';
import type { Benchmark, Finding } from './measure.js';
import { overload } from './overload.js';
import { growth, studies } from './scale.js';
import { large, serving } from './serving.js';
import { soak } from './soak.js';
import { sparkImport } from './spark-import.js';
import { startUp } from './start-up.js';
import { algorithms, scaling } from './training.js';

const BENCHMARKS: Record<string, Benchmark> = {
  kernels,
  scaling,
  algorithms,
  serving,
  keys,
  large,
  overload,
  batch,
  ingest,
  wide,
  studies,
  growth,
  'spark-import': sparkImport,
  'start-up': startUp,
  soak,
};

function describe({ what, value, unit, detail, atLeast, atMost }: Finding): string {
  const met = value >= (atLeast ?? -Infinity) && value <= (atMost ?? Infinity);
  const bound = atLeast === undefined ? `at most ${atMost}` : `at least ${atLeast}`;
  const verdict = (atLeast ?? atMost) === undefined ? '' : `  [${met ? 'met' : 'MISSED'}: ${bound}]`;
  return `${what}: ${value.toFixed(value < 100 ? 2 : 0)} ${unit}${detail ? ` (${detail})` : ''}${verdict}`;
}

const asked = process.argv.slice(2);
const unknown = asked.find((name) => !Object.hasOwn(BENCHMARKS, name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Choose from ${Object.keys(BENCHMARKS).join(', ')}.`);
  process.exit(1);
}
console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}`);
for (const name of asked.length > 0 ? asked : Object.keys(BENCHMARKS)) {
  for await (const finding of BENCHMARKS[name]()) console.log(describe(finding));
}
