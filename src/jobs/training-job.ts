import { isDeepStrictEqual } from 'node:util';
import type { Job } from '../contract/jobs.js';
import type { Promotion } from '../contract/releases.js';
import type { TrainSpec } from '../contract/spec.js';
import { storedTable } from '../datasets/datasets.js';
import { PRODUCTION } from '../base/names.js';
import type { Registry } from '../registry/index.js';
import { ANONYMOUS } from '../registry/keys.js';
import type { Releases } from '../releases/releases.js';
import { checkArtifactSize } from '../training/artifact-size.js';
import type { JobKind, Submission, Turn } from './job-kind.js';
import { checkFields, planJob } from '../training/plan/index.js';
import { checkSpecLimits, type SpecLimits } from '../training/plan/limits.js';
import type { Plan, PlannedTable } from '../training/plan/plan.js';
import { describeIncumbent, type Incumbent } from '../training/promotion/incumbent.js';
import { decide } from '../training/promotion/verdict.js';
import type { SparkEngine } from '../spark/engine.js';
import type { TrainingResult } from '../training/train.js';

export interface TrainingLimits extends SpecLimits {
  maxArtifactBytes: number;
}

/** Plans a spec, trains it in a trainer process, and registers the version. */
export class TrainingJobs implements JobKind {
  constructor(
    private readonly registry: Registry,
    private readonly releases: Releases,
    private readonly spark: SparkEngine,
    private readonly limits: TrainingLimits,
  ) {}

  check(given: TrainSpec): Submission {
    checkSpecLimits(given, this.limits);
    const submission = { kind: 'train', model: given.model, version: null } as const;
    if (!this.spark.isChosenBy(given)) {
      const { spec, datasets } = this.plan(given);
      return { ...submission, spec, datasets };
    }
    const chosen = { ...given, engine: 'spark' } as const;
    checkFields(chosen);
    this.spark.check(chosen);
    // The local engine's defaults are not all Spark's, so the job keeps the parameters as they were given.
    if (!this.spark.source(given.dataset)) {
      const { spec, datasets } = this.plan(chosen);
      return { ...submission, spec: { ...spec, params: given.params }, datasets };
    }
    // A source's columns are known only once Spark has read it.
    const others = [given.split?.dataset, given.items?.dataset].filter((ref) => ref !== undefined);
    return { ...submission, spec: chosen, datasets: others.map((ref) => this.registry.datasets.get(ref)) };
  }

  async run(job: Job, turn: Turn): Promise<Job> {
    const spec = job.spec as TrainSpec;
    const release = this.production(job.model);
    const incumbent =
      release && spec.promote === 'if-better'
        ? describeIncumbent(this.registry, job.model, release.version)
        : undefined;
    const { plan, result } =
      spec.engine === 'spark'
        ? await this.spark.train({ job, incumbent, plan: (external) => this.plan(spec, external) }, turn)
        : await this.trainHere(this.plan(spec), turn, incumbent);
    checkArtifactSize(result.artifact, this.limits.maxArtifactBytes);
    const hasMoved = !isDeepStrictEqual(release, this.production(job.model));
    const promotion =
      plan.spec.promote === 'if-better'
        ? decide(result.finding, result.report.warnings, hasMoved)
        : undefined;
    return this.register(job, turn, plan, result, promotion);
  }

  private async trainHere(plan: Plan, turn: Turn, incumbent?: Incumbent) {
    const workers = Math.min(turn.workers, plan.spec.workers ?? Infinity);
    return {
      plan,
      result: await turn.perform({ kind: 'train', plan, workers, folder: turn.folder, incumbent }),
    };
  }

  /** The alias's state, less a guard's looks, which change with nobody moving it. */
  private production(model: string) {
    const { models, aliases } = this.registry;
    const state = models.versionNumbers(model).length > 0 ? aliases.find(model, PRODUCTION) : undefined;
    return state && { ...state, guard: state.guard?.since };
  }

  private plan(spec: TrainSpec, external?: PlannedTable): Plan {
    const plan = planJob(spec, (ref) => {
      if (ref === external?.dataset.name) return external;
      const dataset = this.registry.datasets.get(ref);
      return { dataset, table: storedTable(this.registry, dataset) };
    });
    this.registry.models.checkTask(spec.model, plan.kind);
    // A source has no versions, and is not in the registry.
    return external
      ? { ...plan, spec: { ...plan.spec, dataset: spec.dataset }, datasets: plan.datasets.slice(1) }
      : plan;
  }

  /** The version, its alias and the job's success are one transaction, so a crash leaves all or none of them. */
  private register(
    job: Job,
    turn: Turn,
    plan: Plan,
    { report, artifact, traces, timings }: TrainingResult,
    promotion?: Promotion,
  ): Job {
    const { files, models } = this.registry;
    const { model, algorithm, promote } = report.spec;
    return files.commit([artifact], () => {
      const isFirst = models.versionNumbers(model).length === 0;
      const made = {
        model,
        task: plan.kind,
        algorithm,
        dataset: this.spark.source(plan.spec.dataset) ? null : plan.datasets[0],
        ...report,
        sha256: artifact.sha256,
        promotion,
        job: job.id,
      };
      const { version } = models.addVersion(made, plan.datasets, traces);
      if (promote === 'always' || (promote === 'first' && isFirst) || promotion?.promoted) {
        this.releases.point({ model, alias: PRODUCTION }, version, {
          actor:
            (job.submittedBy ?? ANONYMOUS) === ANONYMOUS
              ? `job ${job.id}`
              : `${job.submittedBy}, job ${job.id}`,
          reason: `promote: ${promote}${promotion ? `. ${promotion.reason}` : ''}`,
          evidence: promotion?.evidence,
        });
      }
      return turn.succeed({ version, promotion }, timings);
    });
  }
}
