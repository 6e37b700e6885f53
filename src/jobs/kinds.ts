import type { Registry } from '../registry/index.js';
import type { Releases } from '../releases/releases.js';
import type { SparkSettings } from '../spark/settings.js';
import { BatchJobs } from './batch-job.js';
import { trainingEngines } from './engines.js';
import type { JobKinds } from './job-kind.js';
import { TrainingJobs, type TrainingLimits } from './training-job.js';

export function jobKinds(
  registry: Registry,
  releases: Releases,
  settings: SparkSettings & TrainingLimits,
): JobKinds {
  return {
    train: new TrainingJobs(registry, releases, trainingEngines(settings), settings),
    batch: new BatchJobs(registry),
  };
}
