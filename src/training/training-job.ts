import { isDeepStrictEqual } from 'node:util';
import type { Job } from '../contract/jobs.js';
import type { Promotion } from '../contract/releases.js';
import type { TrainSpec } from '../contract/spec.js';
import { storedTable } from '../datasets/datasets.js';
import { PRODUCTION } from '../names.js';
import type { Registry } from '../registry/index.js';
import type { Releases } from '../releases/releases.js';
import type { JobKind, Submission, Turn } from './job-kind.js';
import { planJob } from './plan/index.js';
import type { Plan } from './plan/plan.js';
import { describeIncumbent } from './promotion/incumbent.js';
import { decide } from './promotion/verdict.js';
import type { TrainingResult } from './train.js';

/** Plans a spec, trains it in a trainer process, and registers the version. */
export class TrainingJobs implements JobKind {
  constructor(
    private readonly registry: Registry,
    private readonly releases: Releases,
  ) {}

  check(spec: TrainSpec): Submission {
    const plan = this.plan(spec);
    return { kind: 'train', model: spec.model, version: null, spec: plan.spec, datasets: plan.datasets };
  }

  async run(job: Job, turn: Turn): Promise<Job> {
    const plan = this.plan(job.spec as TrainSpec);
    const workers = Math.min(turn.workers, plan.spec.workers ?? Infinity);
    const release = this.production(job.model);
    const incumbent =
      release && plan.spec.promote === 'if-better'
        ? describeIncumbent(this.registry, job.model, release.version)
        : undefined;
    const result = await turn.perform({ kind: 'train', plan, workers, folder: turn.folder, incumbent });
    const hasMoved = !isDeepStrictEqual(release, this.production(job.model));
    const promotion =
      plan.spec.promote === 'if-better'
        ? decide(result.finding, result.report.warnings, hasMoved)
        : undefined;
    return this.register(job, turn, plan, result, promotion);
  }

  /** The alias's state, less a guard's looks, which change with nobody moving it. */
  private production(model: string) {
    const { models, aliases } = this.registry;
    const state = models.versionNumbers(model).length > 0 ? aliases.find(model, PRODUCTION) : undefined;
    return state && { ...state, guard: state.guard?.since };
  }

  private plan(spec: TrainSpec): Plan {
    const plan = planJob(spec, (ref) => {
      const dataset = this.registry.datasets.get(ref);
      return { dataset, table: storedTable(this.registry, dataset) };
    });
    this.registry.models.checkTask(spec.model, plan.kind);
    return plan;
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
        dataset: plan.datasets[0],
        ...report,
        sha256: artifact.sha256,
        promotion,
        job: job.id,
      };
      const { version } = models.addVersion(made, plan.datasets, traces);
      if (promote === 'always' || (promote === 'first' && isFirst) || promotion?.promoted) {
        this.releases.point({ model, alias: PRODUCTION }, version, {
          actor: `job ${job.id}`,
          reason: `promote: ${promote}${promotion ? `. ${promotion.reason}` : ''}`,
          evidence: promotion?.evidence,
        });
      }
      return turn.succeed({ version, promotion }, timings);
    });
  }
}
