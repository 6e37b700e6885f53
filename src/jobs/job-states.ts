import { randomUUID } from 'node:crypto';
import type { Job } from '../contract/jobs.js';
import type { Submission } from './job-kind.js';
import { extendCurve } from './loss-curve.js';
import type { Progress } from '../training/workshop.js';

// A job's record at each stage of its life.

const now = (): string => new Date().toISOString();

export function queued({ kind, model, version, spec }: Submission, submittedBy: string): Job {
  return {
    id: randomUUID(),
    kind,
    status: 'queued',
    model,
    version,
    progress: 0,
    phase: null,
    loss: null,
    timings: { loadMs: 0, prepareMs: 0, fitMs: 0, evaluateMs: 0, totalMs: 0 },
    error: null,
    spec,
    submittedBy,
    createdAt: now(),
    startedAt: null,
    endedAt: null,
  };
}

export const started = (job: Job): Job => ({ ...job, status: 'running', phase: 'load', startedAt: now() });

export function withTimings(job: Job, phases: Progress['timings']): Job {
  const rounded = Object.entries(phases).map(([phase, ms]) => [phase, Math.round(ms * 10) / 10] as const);
  return { ...job, timings: { ...job.timings, ...Object.fromEntries(rounded) } };
}

export function advanced(job: Job, { phase, progress, loss, fit = 0, activity, timings }: Progress): Job {
  const seconds = (Date.now() - Date.parse(job.startedAt as string)) / 1000;
  return {
    ...withTimings(job, timings),
    phase,
    activity,
    progress,
    loss: loss ?? job.loss,
    lossCurve: Number.isFinite(loss)
      ? extendCurve(job.lossCurve, { fit, seconds, loss: loss as number })
      : job.lossCurve,
  };
}

export function ended(job: Job, outcome: Pick<Job, 'status'> & Partial<Job>): Job {
  const totalMs = job.startedAt ? Date.now() - Date.parse(job.startedAt) : 0;
  return {
    ...job,
    phase: null,
    activity: undefined,
    timings: { ...job.timings, totalMs },
    endedAt: now(),
    ...outcome,
  };
}
