import type { DatasetRef, DatasetVersion } from '../contract/datasets.js';
import type { BatchRequest, Job } from '../contract/jobs.js';
import { parseRef, PRODUCTION } from '../base/names.js';
import { storedTable } from '../datasets/datasets.js';
import type { Registry } from '../registry/index.js';
import type { JobKind, JobRequests, Submission, Turn } from './job-kind.js';
import { pinRequest } from '../batch/plan.js';

const refsTo = (dataset?: DatasetRef): DatasetRef[] =>
  dataset ? [{ name: dataset.name, version: dataset.version }] : [];

/** Pins a model version and a dataset version, scores them in a trainer process, and registers the output. */
export class BatchJobs implements JobKind<JobRequests['batch']> {
  constructor(private readonly registry: Registry) {}

  check({ ref, request }: JobRequests['batch']): Submission {
    const { models, aliases } = this.registry;
    const { name: model, alias = PRODUCTION, ...pinned } = parseRef(ref, 'model');
    const version = pinned.version ?? aliases.get(model, alias).version;
    const record = models.version(model, version);
    const dataset = this.datasetOf(request);
    const spec = pinRequest(request, record, dataset);
    return { kind: 'batch', model, version, spec, datasets: refsTo(dataset) };
  }

  async run(job: Job, turn: Turn): Promise<Job> {
    const { models, datasets } = this.registry;
    const request = job.spec as BatchRequest;
    const artifact = models.artifactFile(job.model, job.version as number);
    const dataset = this.datasetOf(request);
    const { table, timings, idColumn, ...summary } = await turn.perform({
      kind: 'batch',
      request,
      artifact,
      input: dataset && { ...storedTable(this.registry, dataset), ...dataset },
      workers: turn.workers,
      folder: turn.folder,
    });
    const record = {
      name: request.output,
      sha256: table.sha256,
      parents: refsTo(dataset),
      scoredBy: { model: artifact.model, version: artifact.version, idColumn },
      detected: [],
      ...summary,
    };
    try {
      return this.registry.transaction(() => {
        const [output] = refsTo(datasets.add({ record, fingerprint: '', uploads: [], table }));
        return turn.succeed({ output }, timings);
      });
    } catch (error) {
      this.registry.files.removeUnused([table.sha256]);
      throw error;
    }
  }

  private datasetOf({ dataset }: BatchRequest): DatasetVersion | undefined {
    return dataset === undefined ? undefined : this.registry.datasets.get(dataset);
  }
}
