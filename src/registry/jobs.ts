import type { Page, PageQuery } from '../contract/common.js';
import type { DatasetRef } from '../contract/datasets.js';
import { hasEnded, type Job, type JobStatus } from '../contract/jobs.js';
import { ModelyardError } from '../base/errors.js';
import { quote } from '../base/text.js';
import type { Database } from './database.js';
import type { DatasetCatalogue } from './datasets.js';

export class JobCatalogue {
  constructor(
    private readonly database: Database,
    private readonly datasets: DatasetCatalogue,
  ) {}

  /** Its datasets cannot be deleted until it has ended. */
  add(job: Job, datasets: readonly DatasetRef[]): void {
    this.database.transaction(() => {
      this.database.run(
        'INSERT INTO jobs (id, status, record) VALUES (?, ?, ?)',
        job.id,
        job.status,
        JSON.stringify(job),
      );
      this.datasets.hold(datasets, 'job', job.id);
    });
  }

  update(job: Job): void {
    this.database.transaction(() => {
      this.database.run(
        'UPDATE jobs SET status = ?, record = ? WHERE id = ?',
        job.status,
        JSON.stringify(job),
        job.id,
      );
      if (hasEnded(job)) this.datasets.letGo('job', job.id);
    });
  }

  get(id: string): Job {
    const job = this.database.record<Job>('SELECT record FROM jobs WHERE id = ?', id);
    if (job) return job;
    throw new ModelyardError('JOB_NOT_FOUND', `There is no job ${quote(id)}. GET /v1/jobs lists them.`, {
      job: id,
    });
  }

  oldest(status: JobStatus): Job | undefined {
    return this.database.record('SELECT record FROM jobs WHERE status = ? ORDER BY position LIMIT 1', status);
  }

  count(status: JobStatus): number {
    return (
      this.database.get<{ count: number }>('SELECT count(*) AS count FROM jobs WHERE status = ?', status)
        ?.count ?? 0
    );
  }

  /** Newest first. */
  list(query: PageQuery): Page<Job> {
    const sql =
      'SELECT position AS cursor, record FROM jobs WHERE position < ? ORDER BY position DESC LIMIT ?';
    return this.database.page(sql, query, 'newest');
  }
}
