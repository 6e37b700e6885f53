import type { FastifyBaseLogger } from 'fastify';
import type { ServerInfo } from '../contract/server.js';
import { FileReader } from '../datasets/cells/file-reader.js';
import { Datasets } from '../datasets/datasets.js';
import { ModelyardError } from '../base/errors.js';
import { packageVersion } from '../runtime/package-files.js';
import { openRegistry, type Registry } from '../registry/index.js';
import { Releases } from '../releases/releases.js';
import { Webhooks } from '../releases/webhooks.js';
import { PredictionLog } from '../prediction-log/log.js';
import { openAnalyst } from '../monitoring/analyst.js';
import { DriftAlerts } from '../monitoring/drift-alerts.js';
import { Feedback } from '../monitoring/feedback.js';
import { Guards } from '../monitoring/guards.js';
import { Monitoring } from '../monitoring/monitoring.js';
import { RegistryCatalogue } from '../serving/registry-catalogue.js';
import { Serving } from '../serving/serving.js';
import { Transfers } from '../importers/transfers.js';
import { jobKinds } from '../jobs/kinds.js';
import { JobQueue } from '../jobs/queue.js';
import type { Access } from './access/access.js';
import { openAccess } from './access/open.js';
import { webhooksOf, type Settings } from './settings.js';
import { STORE_FORMATS } from './store-formats.js';

/** What REST and GraphQL both call. */
export interface Services {
  settings: Settings;
  info: ServerInfo;
  access: Access;
  registry: Registry;
  datasets: Datasets;
  files: FileReader;
  jobs: JobQueue;
  transfers: Transfers;
  releases: Releases;
  serving: Serving;
  log: PredictionLog;
  monitoring: Monitoring;
  feedback: Feedback;
  /** Removes a model with its log. */
  deleteModel: (name: string) => Promise<void>;
  /** Starts the work that no request asks for. */
  start: () => void;
  /** Call it when the server is told to stop: the running job ends, and readiness checks fail. */
  stop: () => Promise<void>;
  /** Throws once the server is stopping. */
  checkReady: () => void;
  /** Call it after the last request has been answered. */
  close: () => Promise<void>;
}

export function openServices(settings: Settings, logger: FastifyBaseLogger): Services {
  const hooks = webhooksOf(settings);
  const warn = (message: string): void => logger.warn(message);
  const faultIn = (what: string) => (error: unknown) => {
    if (!(error instanceof ModelyardError && error.code === 'INTERRUPTED'))
      logger.error({ err: error }, `${what} failed`);
  };

  const registry = openRegistry(settings.data, STORE_FORMATS);
  let access: Access;
  try {
    access = openAccess(settings, warn);
  } catch (error) {
    registry.close();
    throw error;
  }
  const webhooks = new Webhooks(registry.deliveries, hooks, warn);
  const { announce } = webhooks;
  const releases = new Releases(registry, {
    announce,
    canGuard: settings.predictionLog && settings.logSampleRate > 0,
  });
  const datasets = new Datasets(registry, settings);
  const jobs = new JobQueue(registry, jobKinds(registry, releases, settings), {
    workers: settings.workers,
    spareTrainerSeconds: settings.spareTrainerSeconds,
    limits: settings,
    announce,
    onFault: (error, job) => logger.error({ err: error, job }, 'job failed'),
  });

  const log = new PredictionLog(settings, warn);
  const files = new FileReader((work) => registry.files.withScratch(work), settings);
  const serving = new Serving(new RegistryCatalogue(registry, releases), log, files, settings);
  const analyst = openAnalyst(settings);
  const monitoring = new Monitoring(registry, datasets, log, serving.shadowing, analyst, settings);
  const guards = new Guards(registry, releases, log, analyst, faultIn("a guard's look"));
  const alerts = new DriftAlerts(registry, log, monitoring, announce, faultIn('a drift check'));

  let isStopping = false;
  return {
    ...{ settings, access, registry, datasets, files, jobs, releases, serving, log, monitoring },
    info: {
      version: packageVersion(),
      tileUrl: settings.tileUrl ?? null,
      tileAttribution: settings.tileAttribution ?? null,
    },
    transfers: new Transfers(registry, releases, settings),
    feedback: new Feedback(registry, log, guards, settings),
    async deleteModel(name) {
      releases.deleteModel(name);
      await log.forget(name);
    },
    start() {
      webhooks.start();
      jobs.start();
      log.start(registry.models.deletedNames());
      void guards.review();
      if (webhooks.wants('drift.detected')) alerts.start(settings.driftCheckSeconds);
    },
    stop() {
      isStopping = true;
      return jobs.close();
    },
    checkReady() {
      if (isStopping) throw new ModelyardError('INTERRUPTED', 'The server is stopping.');
    },
    async close() {
      alerts.close();
      await Promise.all([serving.close(), analyst.close(), webhooks.close()]);
      await guards.close();
      await log.close();
      access.keys.close();
      registry.close();
    },
  };
}
