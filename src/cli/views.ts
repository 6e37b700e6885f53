import type { Job, Metrics, Model, ModelVersion } from '../client/index.js';
import { refOf } from '../names.js';
import { plural } from '../text.js';
import { printable, show, table, warningLines } from './output.js';

function metricsTable(metrics: Metrics, baseline: Metrics | null): string {
  const { interval } = metrics;
  const rows = Object.entries(metrics)
    .filter(([name, value]) => typeof value === 'number' && name !== 'rows')
    .map(([name, value]) => [
      name,
      value,
      baseline?.[name as keyof Metrics],
      interval?.metric === name ? `${show(interval.low)} to ${show(interval.high)}` : '',
    ]);
  return table(['metric', 'value', 'baseline', interval ? '95% interval' : ''], rows);
}

export function versionView(version: ModelVersion): string[] {
  const { model, algorithm, dataset, rows, metrics, positive, threshold } = version;
  const facts = [
    `${model}@${version.version}: ${algorithm} on ${refOf(dataset)}, ${plural(rows.train, 'training row')}, ${plural(rows.test, 'test row')}`,
    `inputs: ${printable(version.inputs.map(({ name }) => name).join(', '))}`,
    ...(positive === undefined ? [] : [`label: ${show(positive)} from a probability of ${show(threshold)}`]),
  ];
  return [
    facts.join('\n'),
    metrics ? metricsTable(metrics, version.baseline) : '',
    warningLines(version.warnings),
  ];
}

export function modelView({ name, task, aliases, versions }: Model): string[] {
  const rows = versions.map(({ version, algorithm, dataset, headline, warnings, createdAt }) => [
    version,
    Object.keys(aliases)
      .filter((alias) => aliases[alias] === version)
      .join(', '),
    algorithm,
    refOf(dataset),
    headline && `${headline.metric} ${show(headline.value)}`,
    headline?.baseline,
    createdAt.slice(0, 19),
    [...new Set(warnings.map(({ code }) => code))].join(', '),
  ]);
  return [
    `${name}: ${task}`,
    table(['version', 'aliases', 'algorithm', 'dataset', 'metric', 'baseline', 'created', 'warnings'], rows),
  ];
}

export function jobsTable(jobs: Job[]): string {
  return table(
    ['id', 'status', 'model', 'version', 'algorithm', 'seconds', 'error'],
    jobs.map(({ id, status, model, version, spec, timings, error }) => [
      id,
      status,
      model,
      version,
      spec.algorithm,
      timings.totalMs / 1000,
      error?.code,
    ]),
  );
}
