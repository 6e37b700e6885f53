import type { BatchRequest, Job } from '../../contract/jobs.js';
import { ModelyardError } from '../../errors.js';
import type { JobKind, Submission } from '../job-kind.js';

const unavailable = () => new ModelyardError('INVALID_REQUEST', 'Batch scoring is not available yet.');

export class BatchJobs implements JobKind {
  check(ref: string, request: BatchRequest): Submission {
    throw Object.assign(unavailable(), { ref, request });
  }

  run(): Promise<Job> {
    return Promise.reject(unavailable());
  }
}
