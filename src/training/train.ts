import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { encodeArtifact } from '../models/artifact.js';
import { loadModel } from '../models/load.js';
import { stageFile, type StagedFile } from '../registry/files.js';
import { loadFrame, type Frame } from './load.js';
import type { Plan } from './plan/plan.js';
import { trainClustering } from './tasks/clustering.js';
import { trainRecommender } from './tasks/recommendation.js';
import { trainSupervised } from './tasks/supervised.js';
import type { Report, Trained } from './tasks/trained.js';
import { Workshop, type Progress } from './workshop.js';

/** With fewer rows most fits have one shard, and the threads start only if a round needs them. */
const EAGER_POOL_ROWS = 20_000;

export interface TrainingTask {
  plan: Plan;
  workers: number;
  folder: string;
}

export interface TrainingResult {
  report: Report;
  artifact: StagedFile;
  timings: Progress['timings'];
}

function trainByKind(plan: Plan, frame: Frame, workshop: Workshop): Promise<Trained> {
  switch (plan.kind) {
    case 'classification':
    case 'regression':
      return trainSupervised(plan, frame, workshop);
    case 'clustering':
      return trainClustering(plan, frame, workshop);
    case 'recommendation':
      return trainRecommender(plan, frame, workshop);
  }
}

/** Loads, fits and evaluates, and leaves an artifact in `folder` that has been loaded again and test-scored. */
export async function train(
  { plan, workers, folder }: TrainingTask,
  emit: (progress: Progress) => void,
): Promise<TrainingResult> {
  const workshop = new Workshop(workers, plan.spec.seed, emit);
  try {
    if (plan.table.rows >= EAGER_POOL_ROWS) workshop.pool.start();
    const frame = await loadFrame(plan, workers, join(folder, 'spill'));
    workshop.enter('prepare');
    const { model, report } = await trainByKind(plan, frame, workshop);
    workshop.enter('evaluate');
    const bytes = encodeArtifact(model);
    loadModel(bytes).release();
    const path = join(folder, 'artifact');
    await writeFile(path, bytes);
    return { report, artifact: await stageFile(path), timings: workshop.timings };
  } finally {
    await workshop.pool.close();
  }
}
