import { collectDefaultMetrics, Counter, Gauge, Registry } from 'prom-client';
import type { Tally } from '../prediction-log/tally.js';
import { Durations } from './durations.js';
import type { Services } from './services.js';

const BY_MODEL: [name: string, help: string, read: (tally: Tally) => number][] = [
  ['prediction_requests', 'Requests that a model answered.', ({ requests }) => requests],
  ['prediction_errors', 'Requests that a model refused.', ({ errors }) => errors],
  ['prediction_rows', 'Rows that a model scored.', ({ rows }) => rows],
  ['log_dropped', 'Requests that the prediction log had no room for.', ({ dropped }) => dropped],
  ['shadow_skipped', 'Rows that a shadow had no time for.', ({ shadow }) => shadow.skipped],
];

let processMeters: Registry | undefined;

/** Prometheus metrics. A label is a route's pattern or a name in the registry, and never what a caller typed. */
export class Meters {
  readonly contentType = Registry.PROMETHEUS_CONTENT_TYPE;
  readonly durations = new Durations();
  private readonly own = new Registry();

  constructor({ registry, log, serving }: Services) {
    const registers = [this.own];
    for (const [name, help, read] of BY_MODEL) {
      const counter: Counter = new Counter({
        ...{ name: `modelyard_${name}_total`, help, labelNames: ['model'], registers },
        collect() {
          counter.reset();
          for (const [model, tally] of log.counts()) counter.inc({ model }, read(tally));
        },
      });
    }
    const gauge = (
      name: string,
      help: string,
      labelNames: string[],
      read: () => [string[], number][],
    ): void => {
      const meter: Gauge = new Gauge({
        ...{ name: `modelyard_${name}`, help, labelNames, registers },
        collect() {
          meter.reset();
          for (const [labels, value] of read()) meter.labels(...labels).set(value);
        },
      });
    };
    gauge('alias_version', 'The version that an alias points at.', ['model', 'alias'], () =>
      registry.aliases.all().map(({ model, alias, version }) => [[model, alias], version]),
    );
    gauge('jobs', 'Jobs, by status.', ['status'], () =>
      (['queued', 'running', 'succeeded', 'failed', 'cancelled'] as const).map((status) => [
        [status],
        registry.jobs.count(status),
      ]),
    );
    gauge('model_cache_bytes', 'Memory counted for loaded models.', [], () => [[[], serving.cache.bytes]]);
    gauge('log_queue_bytes', 'Entries that wait to be written to the prediction log.', [], () => [
      [[], log.queuedBytes],
    ]);
  }

  async text(): Promise<string> {
    // These watch the process with timers, so they start only for an operator who reads them.
    if (!processMeters) collectDefaultMetrics({ register: (processMeters = new Registry()) });
    const [own, ofProcess] = await Promise.all([this.own.metrics(), processMeters.metrics()]);
    return [own, this.durations.text(), ofProcess].join('\n');
  }
}
