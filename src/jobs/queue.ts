import { setTimeout as sleep } from 'node:timers/promises';
import type { Page, PageQuery } from '../contract/common.js';
import { hasEnded, type Job } from '../contract/jobs.js';
import { blameDisk, isDiskFull } from '../runtime/disk-full.js';
import { ModelyardError } from '../base/errors.js';
import type { Registry } from '../registry/index.js';
import type { Announce } from '../releases/webhooks.js';
import { overloaded } from '../runtime/waiting-line.js';
import { timedOut, type WorkLimits } from '../runtime/work-limits.js';
import { JobEvents } from './job-events.js';
import type { JobKinds, JobRequests, Turn } from './job-kind.js';
import { advanced, ended, queued, started, withTimings } from './job-states.js';
import { Trainers } from './trainers.js';
import type { Progress } from '../training/workshop.js';

export interface QueueOptions {
  workers: number;
  /** How long a trainer process waits for another job after one has ended. */
  spareTrainerSeconds: number;
  limits: WorkLimits & { maxQueuedJobs: number; maxListeners: number };
  /** Hears of faults in Modelyard itself, whose details no client should see. */
  onFault: (error: unknown, job: string) => void;
  announce?: Announce;
}

interface Running {
  job: Job;
  stop: AbortController;
}

const FULL_DISK_RETRY_MS = 500;
const CANCELLED = new Error('The job was cancelled.');
const interrupted = () =>
  new ModelyardError('INTERRUPTED', 'The server stopped while this job ran. Submit it again.');

/** Jobs run one at a time, first in, first out, each in a trainer process. The queue itself is the registry's. */
export class JobQueue {
  private readonly events = new JobEvents();
  private readonly closing = new AbortController();
  private readonly trainers: Trainers;
  private accepting = true;
  private running?: Running;
  private draining?: Promise<void>;

  constructor(
    private readonly registry: Registry,
    private readonly kinds: JobKinds,
    private readonly options: QueueOptions,
  ) {
    this.trainers = new Trainers(options.workers, options.spareTrainerSeconds);
  }

  /** Fails the job that a crash cut off, and goes on with those that were waiting. */
  start(): void {
    this.wake();
  }

  submit<Kind extends Job['kind']>(kind: Kind, request: JobRequests[Kind], actor: string): Job {
    const submission = this.kinds[kind].check(request);
    if (this.registry.jobs.count('queued') >= this.options.limits.maxQueuedJobs)
      throw overloaded('jobs', '--max-queued-jobs');
    const job = queued(submission, actor);
    this.registry.jobs.add(job, submission.datasets);
    this.wake();
    return job;
  }

  get(id: string): Job {
    return this.running?.job.id === id ? this.running.job : this.registry.jobs.get(id);
  }

  list(query: PageQuery): Page<Job> {
    const { items, next } = this.registry.jobs.list(query);
    return { items: items.map((job) => (job.id === this.running?.job.id ? this.running.job : job)), next };
  }

  follow(id: string, signal: AbortSignal): AsyncGenerator<Job, void> {
    this.admitListener(id);
    return this.events.follow(() => this.get(id), signal);
  }

  /** Call it before a `wait` for another request's job. A job's own submitter is never refused, or it would submit twice. */
  admitListener(id: string): void {
    if (!hasEnded(this.get(id)) && this.events.listenerCount >= this.options.limits.maxListeners)
      throw overloaded('listeners', '--max-listeners');
  }

  /** The job once it has ended, or as it stands when the caller or the server goes. */
  async wait(id: string, signal: AbortSignal): Promise<Job> {
    let latest = this.get(id);
    for await (const job of this.events.follow(() => this.get(id), signal)) latest = job;
    if (hasEnded(latest) || signal.aborted) return latest;
    throw new ModelyardError(
      'INTERRUPTED',
      `The server is stopping. Job ${id} stays queued, and runs when it is back.`,
      { job: id },
    );
  }

  /** Answers once the job has stopped. Cancelling twice is no error. */
  async cancel(id: string): Promise<Job> {
    const job = this.get(id);
    if (job.status === 'queued') this.save(ended(job, { status: 'cancelled' }));
    else if (job.status === 'running') this.running?.stop.abort(CANCELLED);
    const outcome = await this.wait(id, this.closing.signal);
    if (outcome.status === 'cancelled') return outcome;
    throw new ModelyardError(
      'JOB_ENDED',
      `Job ${id} has already ${outcome.status}, so there is nothing to cancel.`,
      { job: id },
    );
  }

  async close(): Promise<void> {
    this.accepting = false;
    this.running?.stop.abort(interrupted());
    await this.draining;
    await this.trainers.close();
    this.closing.abort();
    this.events.close();
  }

  private wake(): void {
    this.draining ??= this.drain().catch((error: unknown) => this.options.onFault(error, ''));
  }

  private async drain(): Promise<void> {
    // Lets `submit` answer with the job still queued, and `draining` be set before it is cleared.
    await Promise.resolve();
    try {
      for (let job; this.accepting && (job = this.registry.jobs.oldest('running'));)
        // When it stopped is not known, so its timings stay as they were.
        await this.end(ended(job, { status: 'failed', error: interrupted().toJSON(), timings: job.timings }));
      for (let job; this.accepting && (job = this.registry.jobs.oldest('queued'));) await this.run(job);
      if (this.accepting) this.trainers.expectAnother();
    } finally {
      this.draining = undefined;
    }
  }

  private async run(job: Job): Promise<void> {
    const running: Running = { job: started(job), stop: new AbortController() };
    this.running = running;
    const { jobSeconds } = this.options.limits;
    const deadline = setTimeout(() => running.stop.abort(timedOut(jobSeconds)), jobSeconds * 1000);
    try {
      this.save(running.job);
      await this.registry.files.withScratch(async (folder) => {
        running.job = await this.kinds[job.kind].run(running.job, this.turn(running, folder));
      });
    } catch (error) {
      if (!hasEnded(running.job))
        await this.end((running.job = this.failure(running.job, await this.causeOf(error, job))));
    } finally {
      clearTimeout(deadline);
      this.running = undefined;
      this.events.publish(running.job);
    }
  }

  /** Stores a job's end. On a full disk its watchers hear of it at once, and the queue waits until there is room. */
  private async end(job: Job): Promise<void> {
    this.running = { job, stop: new AbortController() };
    try {
      do {
        try {
          return this.save(job);
        } catch (error) {
          if (!isDiskFull(error)) throw error;
        }
        this.events.publish(job);
        await sleep(FULL_DISK_RETRY_MS);
      } while (this.accepting);
    } finally {
      this.running = undefined;
    }
  }

  private turn(running: Running, folder: string): Turn {
    const { signal } = running.stop;
    const memoryBytes = this.options.limits.jobMemoryBytes;
    const onEvent = (progress: Progress, spark = running.job.spark): void => {
      const isNewApplication = spark?.applicationId !== running.job.spark?.applicationId;
      running.job = { ...advanced(running.job, progress), spark };
      // Progress is not worth a write, but an application's id should outlast a crash.
      if (isNewApplication) this.save(running.job);
      else this.events.publish(running.job);
    };
    return {
      workers: this.options.workers,
      folder,
      signal,
      report: onEvent,
      perform: (task) => this.trainers.perform(task, { signal, memoryBytes, onEvent }),
      succeed: (outcome, timings) =>
        this.store(
          ended(withTimings(running.job, timings), { ...outcome, status: 'succeeded', progress: 1 }),
        ),
    };
  }

  /** What was not foreseen may be a full disk or a damaged table, rather than a fault of ours. */
  private async causeOf(thrown: unknown, { id }: Job): Promise<unknown> {
    const { datasets } = this.registry;
    const error = blameDisk(thrown);
    if (error === CANCELLED || error instanceof ModelyardError) return error;
    return datasets.explain(error, datasets.heldBy('job', id)).catch(() => error);
  }

  private failure(job: Job, error: unknown): Job {
    if (error === CANCELLED) return ended(job, { status: 'cancelled' });
    if (error instanceof ModelyardError) return ended(job, { status: 'failed', error: error.toJSON() });
    this.options.onFault(error, job.id);
    const message = `The job failed through a fault in Modelyard. The server log has the cause, under ${job.id}.`;
    return ended(job, { status: 'failed', error: { code: 'INTERNAL', message } });
  }

  private store(job: Job): Job {
    this.registry.vitalTransaction(() => {
      this.registry.jobs.update(job);
      if (hasEnded(job)) this.options.announce?.('job.finished', job);
    });
    return job;
  }

  private save(job: Job): void {
    this.events.publish(this.store(job));
  }
}
