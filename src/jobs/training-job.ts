import { isDeepStrictEqual } from 'node:util';
import type { Job } from '../contract/jobs.js';
import type { ModelVersion } from '../contract/models.js';
import type { Promotion } from '../contract/releases.js';
import type { TrainRequest, TrainSpec } from '../contract/spec.js';
import { storedTable } from '../datasets/datasets.js';
import { PRODUCTION } from '../base/names.js';
import type { Registry } from '../registry/index.js';
import { ANONYMOUS } from '../registry/keys.js';
import { registerVersion } from '../releases/register-version.js';
import type { Releases } from '../releases/releases.js';
import { checkArtifactSize } from '../training/artifact-size.js';
import { chooseEngine, type Engines } from './engines.js';
import type { JobKind, Submission, Turn } from './job-kind.js';
import { settleRemedies } from '../training/insight/settle-remedies.js';
import { withAlgorithm } from '../training/plan/algorithm.js';
import { inheritPositive, inheritTask } from '../training/plan/inherit.js';
import { checkSpecLimits, type SpecLimits } from '../training/plan/limits.js';
import type { FindTable, Plan, PlannedTable } from '../training/plan/plan.js';
import { describeIncumbent, recordTry } from '../training/promotion/incumbent.js';
import { decide } from '../training/promotion/verdict.js';
import { blend } from '../algorithms/blend/index.js';
import { ensemble } from '../algorithms/ensemble/index.js';
import { kmeans } from '../algorithms/kmeans/index.js';
import { AUTO } from '../training/plan/search.js';
import type { TrainingResult } from '../training/train.js';

const MADE_BY_AUTO = {
  classification: ensemble,
  regression: ensemble,
  clustering: kmeans,
  recommendation: blend,
};

export interface TrainingLimits extends SpecLimits {
  maxArtifactBytes: number;
}

/** Plans a spec, has its engine train it, and registers the version. */
export class TrainingJobs implements JobKind<TrainRequest> {
  constructor(
    private readonly registry: Registry,
    private readonly releases: Releases,
    private readonly engines: Engines,
    private readonly limits: TrainingLimits,
  ) {}

  check(request: TrainRequest): Submission {
    const given = withAlgorithm(request);
    checkSpecLimits(given, this.limits);
    const submission = { kind: 'train', model: given.model, version: null } as const;
    const spec = { ...given, engine: chooseEngine(this.engines, given) };
    const engine = this.engineOf(spec);
    engine.supports(spec);
    if (!engine.hasExternalTable(spec.dataset)) {
      const plan = this.plan(spec);
      return { ...submission, spec: engine.specToQueue(spec, plan), datasets: plan.datasets };
    }
    // An external table's columns are known only once the engine has read it.
    const others = [spec.split?.dataset, spec.items?.dataset].filter((ref) => ref !== undefined);
    return { ...submission, spec, datasets: others.map((ref) => this.registry.datasets.get(ref)) };
  }

  async run(job: Job, turn: Turn): Promise<Job> {
    const spec = job.spec as TrainSpec;
    const release = this.production(job.model);
    const incumbent =
      release && spec.promote === 'if-better'
        ? describeIncumbent(this.registry, job.model, release.version)
        : undefined;
    const order = { job, incumbent, plan: (external?: PlannedTable) => this.plan(spec, external) };
    const { plan, result } = await this.engineOf(spec).train(order, turn);
    checkArtifactSize(result.artifact, this.limits.maxArtifactBytes);
    const hasMoved = !isDeepStrictEqual(release, this.production(job.model));
    const promotion =
      plan.spec.promote === 'if-better'
        ? decide(result.finding, result.report.warnings, hasMoved)
        : undefined;
    return this.register(job, turn, plan, result, promotion);
  }

  private engineOf({ engine = 'local' }: TrainSpec) {
    return this.engines[engine];
  }

  /** The alias's state, less a guard's looks, which change with nobody moving it. */
  private production(model: string) {
    const { models, aliases } = this.registry;
    const state = models.versionNumbers(model).length > 0 ? aliases.find(model, PRODUCTION) : undefined;
    return state && { ...state, guard: state.guard?.since };
  }

  /** The version of `production`, or without that alias the latest. */
  private liveVersion(model: string): ModelVersion | undefined {
    const { models } = this.registry;
    const version = this.production(model)?.version ?? models.versionNumbers(model).at(-1);
    return version === undefined ? undefined : models.version(model, version);
  }

  private plan(spec: TrainSpec, external?: PlannedTable): Plan {
    const findTable: FindTable = (ref) => {
      if (ref === external?.dataset.name) return external;
      const dataset = this.registry.datasets.get(ref);
      return { dataset, table: storedTable(this.registry, dataset) };
    };
    const engine = this.engineOf(spec);
    const live = this.liveVersion(spec.model);
    const plan = live
      ? inheritPositive(engine.plan(inheritTask(spec, live, findTable), findTable), live)
      : engine.plan(spec, findTable);
    this.registry.models.checkTask(spec.model, plan.kind);
    // An external table has no versions, and is not in the registry.
    return external
      ? { ...plan, spec: { ...plan.spec, dataset: spec.dataset }, datasets: plan.datasets.slice(1) }
      : plan;
  }

  /** The version, its alias and the job's success are one transaction, so a crash leaves all or none of them. */
  private register(
    job: Job,
    turn: Turn,
    plan: Plan,
    { report, artifact, traces, finding, timings }: TrainingResult,
    promotion?: Promotion,
  ): Job {
    const { model, algorithm, promote } = report.spec;
    const isExternal = this.engineOf(plan.spec).hasExternalTable(plan.spec.dataset);
    const record = {
      model,
      task: plan.kind,
      algorithm: algorithm === AUTO ? MADE_BY_AUTO[plan.kind].name : algorithm,
      dataset: isExternal ? null : plan.datasets[0],
      ...report,
      warnings: settleRemedies(report),
      sha256: artifact.sha256,
      promotion,
      job: job.id,
    };
    const cause = {
      actor:
        (job.submittedBy ?? ANONYMOUS) === ANONYMOUS ? `job ${job.id}` : `${job.submittedBy}, job ${job.id}`,
      reason: `promote: ${promote}${promotion ? `. ${promotion.reason}` : ''}`,
      evidence: promotion?.evidence,
    };
    const registration = { record, datasets: plan.datasets, traces, promote, cause };
    return this.registry.files.commit([artifact], () => {
      recordTry(this.registry, model, finding);
      const { version } = registerVersion(this.registry, this.releases, registration);
      return turn.succeed({ version, promotion }, timings);
    });
  }
}
