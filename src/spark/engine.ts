import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Job, Phase } from '../contract/jobs.js';
import type { ExternalSource } from '../contract/spark.js';
import type { TrainSpec } from '../contract/spec.js';
import type { Turn } from '../jobs/job-kind.js';
import { invalidSpec, type Plan, type PlannedTable } from '../training/plan/plan.js';
import type { Incumbent } from '../training/promotion/incumbent.js';
import type { TrainingResult } from '../training/train.js';
import { checkResources, submitArguments } from './arguments.js';
import { Driver, type DriverEvent } from './driver.js';
import { findSpark } from './installation.js';
import { watchMaster } from './master.js';
import type { SparkSettings } from './settings.js';
import { checkSparkSupport } from './support.js';

const LOG_MILLISECONDS = 1000;

export interface SparkOrder {
  job: Job;
  /** For an external source, it is given the table that Spark has described. */
  plan: (external?: PlannedTable) => Plan;
  incumbent?: Incumbent;
}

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
    private readonly turn: Turn,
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
    this.turn.report({ phase, progress, timings }, { applicationId, log: [...this.log] });
  }

  finish(): void {
    this.hear({ kind: 'progress', phase: this.phase, progress: 0 });
  }
}

/** Trains through spark-submit. The driver runs on this machine, and rows of an external source never do. */
export class SparkEngine {
  constructor(
    private readonly settings: SparkSettings,
    private readonly environment: NodeJS.ProcessEnv = process.env,
  ) {}

  source(name: string | undefined): ExternalSource | undefined {
    const { sparkSources = {} } = this.settings;
    return name !== undefined && Object.hasOwn(sparkSources, name) ? sparkSources[name] : undefined;
  }

  /** A spec that names an external source needs no `engine`. */
  isChosenBy(spec: TrainSpec): boolean {
    for (const [field, name] of [
      ['split.dataset', spec.split?.dataset],
      ['items.dataset', spec.items?.dataset],
    ] as const) {
      if (this.source(name))
        throw invalidSpec(field, `${field} must be an uploaded dataset, and ${name} is an external source.`);
    }
    if (spec.engine === 'local' && this.source(spec.dataset))
      throw invalidSpec(
        'engine',
        `${spec.dataset} is an external source, which only engine "spark" can read.`,
      );
    const isChosen = spec.engine === 'spark' || this.source(spec.dataset) !== undefined;
    if (spec.spark && !isChosen)
      throw invalidSpec('spark', 'The field "spark" is for engine "spark". Set that, or leave it out.');
    return isChosen;
  }

  check(spec: TrainSpec): void {
    findSpark(this.settings.sparkMaster, this.environment);
    checkResources(spec.spark ?? {}, this.settings);
    checkSparkSupport(spec, this.source(spec.dataset) !== undefined);
  }

  async train(
    { job, plan: makePlan, incumbent }: SparkOrder,
    turn: Turn,
  ): Promise<{ plan: Plan; result: TrainingResult }> {
    const { settings } = this;
    const { folder, workers } = turn;
    const spec = job.spec as TrainSpec;
    const source = this.source(spec.dataset);
    const isExternal = source !== undefined;
    const staging = settings.sparkStaging
      ? `${settings.sparkStaging.replace(/\/+$/, '')}/modelyard-${job.id}`
      : null;
    checkResources(spec.spark ?? {}, settings);

    const args = submitArguments(settings, spec.spark ?? {}, `modelyard ${job.model} ${job.id}`, folder);
    const driver = new Driver(findSpark(settings.sparkMaster, this.environment), args, folder);
    const reporter = new Reporter(turn, driver.log);
    const trouble = new AbortController();
    const watching = watchMaster(settings.sparkMaster ?? '', trouble.signal).catch((error: unknown) =>
      trouble.abort(error),
    );
    let plan: Plan | undefined;
    const order = async (external?: PlannedTable): Promise<void> => {
      plan = makePlan(external);
      await driver.send(
        'order.json',
        await turn.perform({ kind: 'sparkTask', plan, folder, workers, isExternal }),
      );
    };
    try {
      const waitSeconds = settings.sparkWaitSeconds;
      await driver.send('launch.json', {
        serverPid: process.pid,
        staging,
        waitSeconds,
        source: source && { format: 'parquet', ...source },
      });
      // The JVM starts meanwhile.
      if (!isExternal) await order();
      for await (const event of driver.events(AbortSignal.any([turn.signal, trouble.signal]))) {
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
    const result = await turn.perform({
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
}
