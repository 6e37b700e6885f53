import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Tally } from '../serving/log/tally.js';
import type { Services } from './services.js';

const SECONDS = [0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60];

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
  private readonly own = new Registry();
  private readonly durations = new Histogram({
    name: 'modelyard_http_request_duration_seconds',
    help: 'From the arrival of a request until its answer has been sent.',
    labelNames: ['method', 'route', 'status'],
    buckets: SECONDS,
    registers: [this.own],
  });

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

  countRequest(method: string, route: string | undefined, status: number, milliseconds: number): void {
    this.durations.observe(
      route ? { method, route, status } : { method: 'other', route: 'other', status },
      milliseconds / 1000,
    );
  }

  async text(): Promise<string> {
    // These watch the process with timers, so they start only for an operator who reads them.
    if (!processMeters) collectDefaultMetrics({ register: (processMeters = new Registry()) });
    return (await Promise.all([this.own.metrics(), processMeters.metrics()])).join('\n');
  }
}
