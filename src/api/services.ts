import { Datasets } from '../datasets/datasets.js';
import { openRegistry, type Registry } from '../registry/index.js';
import { Releases } from '../releases/releases.js';
import { Serving } from '../serving/serving.js';
import { JobQueue, type QueueOptions } from '../training/queue.js';
import type { Settings } from './settings.js';

/** What REST and GraphQL both call. */
export interface Services {
  registry: Registry;
  datasets: Datasets;
  jobs: JobQueue;
  releases: Releases;
  serving: Serving;
}

/** Who a move is recorded under, while callers are not told apart. */
export const ANONYMOUS = 'anonymous';

export function openServices(settings: Settings, onFault: QueueOptions['onFault']): Services {
  const registry = openRegistry(settings.data);
  const releases = new Releases(registry);
  return {
    registry,
    releases,
    datasets: new Datasets(registry, settings),
    jobs: new JobQueue(registry, releases, { workers: settings.workers, onFault }),
    serving: new Serving(registry, releases, settings.cacheBytes),
  };
}
