import { Threads } from '../runtime/threads.js';
import { threadCacheOf } from '../serving/model-cache.js';
import type { MonitoringTasks } from './monitoring-thread.js';

/** The one thread that reports and guards share. */
export type Analyst = Threads<MonitoringTasks>;

export const openAnalyst = (settings: { cacheBytes: number }): Analyst =>
  new Threads('dist/monitoring-thread.js', {
    threads: 1,
    isBackground: true,
    workerData: threadCacheOf(settings),
  });
