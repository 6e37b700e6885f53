import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Phase } from '../contract/jobs.js';
import type { ExternalTable } from '../contract/spark.js';
import type { TrainSpec } from '../contract/spec.js';
import type { TrainingEngine, TrainingOrder, TrainingOutcome, Workplace } from '../training/engine.js';
import { checkFields } from '../training/plan/index.js';
import type { FindTable, Plan, PlannedTable } from '../training/plan/plan.js';
import { checkResources, submitArguments } from './arguments.js';
import { Driver, type DriverEvent } from './driver.js';
import { findSpark } from './installation.js';
import { watchMaster } from './master.js';
import type { readSparkResult } from './result.js';
import type { SparkSettings } from './settings.js';
import { checkSparkSupport, planForSpark } from './support.js';
import type { writeSparkTask } from './task.js';

const LOG_MILLISECONDS = 1000;

type SparkTasks = { sparkTask: typeof writeSparkTask; sparkResult: typeof readSparkResult };

function describedTable(name: string, { profile }: Extract<DriverEvent, { kind: 'profile' }>): PlannedTable {
  const unknown = { duplicateRows: 0, sha256: '', createdAt: '', parents: [], detected: [], warnings: [] };
  return { dataset: { name, version: 0, ...unknown, ...profile }, table: { path: '', ...profile } };
}

/** Puts a driver's progress, application id and log on its job. */
class Reporter {
  readonly timings = { loadMs: 0, prepareMs: 0, fitMs: 0, evaluateMs: 0 };
  private applicationId: string | null = null;
  private phase: Phase = 'load';
  private progress = 0;
  private reportedAt = performance.now();

  constructor(
    private readonly report: Workplace<SparkTasks>['report'],
    private readonly log: string[],
  ) {}

  hear(event: DriverEvent): void {
    const now = performance.now();
    if (event.kind === 'tick' && now - this.reportedAt < LOG_MILLISECONDS) return;
    this.timings[`${this.phase}Ms`] += now - this.reportedAt;
    this.reportedAt = now;
    if (event.kind === 'started') this.applicationId = event.applicationId;
    if (event.kind === 'progress')
      [this.phase, this.progress] = [event.phase, Math.max(this.progress, Math.min(0.99, event.progress))];
    const { phase, progress, timings, applicationId } = this;
    this.report({ phase, progress, timings }, { applicationId, log: [...this.log] });
  }

  finish(): void {
    this.hear({ kind: 'progress', phase: this.phase, progress: 0 });
  }
}

/** Trains through spark-submit. The driver runs on this machine, and rows of an external table never do. */
export class SparkEngine implements TrainingEngine<SparkTasks> {
  constructor(
    private readonly settings: SparkSettings,
    private readonly environment: NodeJS.ProcessEnv = process.env,
  ) {}

  hasExternalTable(name: string): boolean {
    return this.externalTable(name) !== undefined;
  }

  supports(spec: TrainSpec): void {
    // A spec for an external table is not planned until its turn, and should not wait that long to be refused.
    checkFields(spec);
    findSpark(this.settings.sparkMaster, this.environment);
    checkResources(spec.spark ?? {}, this.settings);
    checkSparkSupport(spec, this.hasExternalTable(spec.dataset));
  }

  plan(spec: TrainSpec, findTable: FindTable): Plan {
    return planForSpark(spec, findTable);
  }

  /** A plan's parameters have every declared default, even those that MLlib lacks. */
  specToQueue(given: TrainSpec, plan: Plan): TrainSpec {
    return { ...plan.spec, params: given.params };
  }

  async train(
    { job, plan: makePlan, incumbent }: TrainingOrder,
    workplace: Workplace<SparkTasks>,
  ): Promise<TrainingOutcome> {
    const { settings } = this;
    const { folder, workers, signal, report, perform } = workplace;
    const spec = job.spec as TrainSpec;
    const externalTable = this.externalTable(spec.dataset);
    const isExternal = externalTable !== undefined;
    const staging = settings.sparkStaging
      ? `${settings.sparkStaging.replace(/\/+$/, '')}/modelyard-${job.id}`
      : null;
    checkResources(spec.spark ?? {}, settings);

    const args = submitArguments(settings, spec.spark ?? {}, `modelyard ${job.model} ${job.id}`, folder);
    const driver = new Driver(findSpark(settings.sparkMaster, this.environment), args, folder);
    const reporter = new Reporter(report, driver.log);
    const trouble = new AbortController();
    const watching = watchMaster(settings.sparkMaster ?? '', trouble.signal).catch((error: unknown) =>
      trouble.abort(error),
    );
    let plan: Plan | undefined;
    const order = async (external?: PlannedTable): Promise<void> => {
      plan = makePlan(external);
      await driver.send(
        'order.json',
        await perform({ kind: 'sparkTask', plan, folder, workers, isExternal }),
      );
    };
    try {
      const waitSeconds = settings.sparkWaitSeconds;
      await driver.send('launch.json', {
        serverPid: process.pid,
        staging,
        waitSeconds,
        source: externalTable && { format: 'parquet', ...externalTable },
      });
      // The JVM starts meanwhile.
      if (!isExternal) await order();
      for await (const event of driver.events(AbortSignal.any([signal, trouble.signal]))) {
        reporter.hear(event);
        if (event.kind === 'profile') await order(describedTable(spec.dataset, event));
      }
    } finally {
      trouble.abort();
      await Promise.all([driver.stop(), watching]);
      if (staging?.startsWith('file:'))
        await rm(staging.replace(/^file:\/+/, '/'), { recursive: true, force: true });
      reporter.finish();
    }
    const modelFolder = join(folder, 'output');
    const result = await perform({
      kind: 'sparkResult',
      plan: plan as Plan,
      folder,
      modelFolder,
      workers,
      isExternal,
      incumbent,
    });
    reporter.finish();
    return { plan: plan as Plan, result: { ...result, timings: reporter.timings } };
  }

  private externalTable(name: string): ExternalTable | undefined {
    const { sparkSources = {} } = this.settings;
    return Object.hasOwn(sparkSources, name) ? sparkSources[name] : undefined;
  }
}
