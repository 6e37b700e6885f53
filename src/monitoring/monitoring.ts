import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import type { DatasetVersion } from '../contract/datasets.js';
import type { ColumnDrift, LabelledRequest, Monitor, TimeWindow } from '../contract/monitoring.js';
import type { Datasets } from '../datasets/datasets.js';
import { ModelyardError } from '../base/errors.js';
import { checkName, columnFinder, parseRef, PRODUCTION, refOf } from '../base/names.js';
import type { Registry } from '../registry/index.js';
import { DAY } from '../base/time.js';
import { taskLine, type WaitingLine } from '../runtime/waiting-line.js';
import { withSeverities, type Warning } from '../base/warnings.js';
import type { PredictionLog } from '../prediction-log/log.js';
import type { Shadowing } from '../serving/shadowing.js';
import type { Analyst } from './analyst.js';
import { spanOf, type Span } from '../prediction-log/window.js';

export const LOG_OFF: Warning = {
  code: 'LOG_OFF',
  message:
    'The prediction log is off, so no new instances or outcomes are kept. Turn it on with --prediction-log true.',
};

/** They share one thread with the guards, which should not wait behind many. */
const REPORTS_AT_ONCE = 2;

/** Answers questions about past traffic, from the log. */
export class Monitoring {
  private readonly reports: WaitingLine;

  constructor(
    private readonly registry: Registry,
    private readonly datasets: Datasets,
    private readonly log: PredictionLog,
    private readonly shadowing: Shadowing,
    private readonly analyst: Analyst,
    { maxWaitingTasks }: { maxWaitingTasks: number },
  ) {
    this.reports = taskLine('reports', REPORTS_AT_ONCE, maxWaitingTasks);
  }

  /** A ref that names a version gives that version's traffic; any other gives the whole model's. */
  monitor(ref: string, window: TimeWindow): Promise<Monitor> {
    return this.reports.run(() => this.report(ref, window));
  }

  private async report(ref: string, window: TimeWindow): Promise<Monitor> {
    const { model, version, only, shadow } = this.resolve(ref);
    const span = spanOf(window, DAY);
    const targets = this.registry.models
      .targets(model)
      .filter((target) => (only ?? target.version) === target.version);
    await this.shadowing.settle(2000);
    await this.log.flush();
    const summary = await this.analyst.run('summarise', {
      path: this.log.path,
      model,
      span,
      targets,
      only,
      shadow,
    });
    const served = summary.versions.map((traffic) => traffic.version);
    const drift = await this.drift(model, version, span, served);
    const warnings = this.log.settings.predictionLog ? [] : [LOG_OFF];
    if (!drift && targets[0]?.task !== 'recommendation') {
      const message = `${model}@${version} has no record of its training data, so its drift is not measured.`;
      warnings.push({ code: 'NO_DRIFT_REFERENCE', message });
    }
    return {
      model,
      version,
      since: new Date(span.since).toISOString(),
      until: new Date(span.until).toISOString(),
      ...summary,
      metrics: summary.versions.find((traffic) => traffic.version === version)?.metrics ?? null,
      drift: drift ?? [],
      muted: this.registry.muted.list(model),
      warnings: withSeverities(warnings),
    };
  }

  /** The traffic of `versions` against the training data of `version`. Undefined if that is not known. */
  async drift(
    model: string,
    version: number,
    span: Span,
    versions: number[],
  ): Promise<ColumnDrift[] | undefined> {
    const { models, datasets, muted } = this.registry;
    const references = models.trace(model, version, 'reference');
    if (!references) return undefined;
    const file = models.artifactFile(model, version);
    const { dataset } = models.version(model, version);
    const sql = dataset ? datasets.get(refOf(dataset)).sql : undefined;
    const task = { path: this.log.path, model, span, versions, file, references, sql };
    const measured = await this.analyst.run('drift', task);
    const findMuted = columnFinder(muted.list(model));
    return measured.map((drift) => {
      const isMuted = findMuted(drift.column) >= 0;
      return { ...drift, drifted: drift.drifted && !isMuted, muted: isMuted };
    });
  }

  /** Stores the instances that have outcomes as a dataset, with the outcome under the target's name. */
  async saveLabelled(
    model: string,
    { output, version, ...window }: LabelledRequest,
    signal: AbortSignal,
  ): Promise<DatasetVersion> {
    const { models, files } = this.registry;
    checkName(output, 'dataset');
    const { spec } = models.version(model, version ?? this.resolve(checkName(model, 'model')).version);
    const columns = {
      outcome: spec.target ?? spec.rating ?? 'actual',
      user: spec.user ?? 'user',
      item: spec.item ?? 'item',
    };
    const targets = models.targets(model).filter((target) => (version ?? target.version) === target.version);
    const span = spanOf(window, Infinity);
    await this.log.flush();
    return files.withScratch(async (folder) => {
      const path = join(folder, 'labelled.jsonl');
      const task = { path: this.log.path, model, span, targets, columns, output: path };
      const rows = await this.reports.run(() => this.analyst.run('writeLabelled', task), signal);
      if (rows === 0)
        throw new ModelyardError(
          'NOT_ENOUGH_DATA',
          `${model} has no outcomes in that time. Send feedback first.`,
        );
      return (
        await this.datasets.upload(output, [{ bytes: createReadStream(path) }], { format: 'jsonl' }, signal)
      ).dataset;
    });
  }

  private resolve(ref: string): { model: string; version: number; only?: number; shadow?: number } {
    const { models, aliases } = this.registry;
    const { name: model, version: only, alias } = parseRef(ref, 'model');
    if (only !== undefined) return { model, version: models.version(model, only).version, only };
    // A model that is only ever called by version has no alias, and still has traffic.
    const latest =
      alias === undefined && !aliases.find(model, PRODUCTION)
        ? models.versionNumbers(model).at(-1)
        : undefined;
    if (latest !== undefined) return { model, version: latest };
    const { version, shadow } = aliases.get(model, alias ?? PRODUCTION);
    return { model, version, shadow: shadow?.version };
  }
}
