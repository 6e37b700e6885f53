import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { withEngine } from '../datasets/engine.js';
import { encodeArtifact } from '../models/artifact.js';
import { loadModel } from '../models/load.js';
import { stageFile, type StagedFile } from '../registry/files.js';
import type { Traces } from '../registry/models.js';
import { loadFrame, type Frame } from './load.js';
import type { Plan } from './plan/plan.js';
import { AUTO } from './plan/search.js';
import { judgeChallenge } from './promotion/challenge.js';
import type { Incumbent } from './promotion/incumbent.js';
import type { Finding } from './promotion/verdict.js';
import { trainClustering } from './tasks/clustering.js';
import { trainHotSpots } from './tasks/hot-spots.js';
import { reviewRanges } from './tasks/ranges.js';
import { trainRecommender } from './tasks/recommendation.js';
import { trainSupervised } from './tasks/supervised.js';
import { beginTraces } from './tasks/traces.js';
import type { Report, Trained } from './tasks/trained.js';
import { withColumns } from './treatments/report.js';
import { Workshop, type Progress } from './workshop.js';

/** With fewer rows most fits have one shard, and the threads start only if a round needs them. */
const EAGER_POOL_ROWS = 20_000;

export interface TrainingTask {
  plan: Plan;
  workers: number;
  folder: string;
  /** For `promote: if-better`, the version to beat. */
  incumbent?: Incumbent;
}

export interface TrainingResult {
  report: Report;
  artifact: StagedFile;
  traces: Traces;
  /** How it did against the incumbent. */
  finding?: Finding;
  timings: Progress['timings'];
}

function trainByKind(plan: Plan, frame: Frame, workshop: Workshop): Promise<Trained> {
  switch (plan.kind) {
    case 'classification':
    case 'regression':
      return trainSupervised(plan, frame, workshop);
    case 'clustering':
      return (plan.spec.algorithm === 'hot-spots' ? trainHotSpots : trainClustering)(plan, frame, workshop);
    case 'recommendation':
      return trainRecommender(plan, frame, workshop);
  }
}

/** Writes an artifact that has been loaded again and test-scored. */
export async function stageModel(model: Trained['model'], folder: string): Promise<StagedFile> {
  const bytes = encodeArtifact(model);
  loadModel(bytes).release();
  const path = join(folder, 'artifact');
  await writeFile(path, bytes);
  return stageFile(path);
}

/** Loads, fits and evaluates, and leaves an artifact in `folder` that has been loaded again and test-scored. */
export async function train(
  { plan, workers, folder, incumbent }: TrainingTask,
  emit: (progress: Progress) => void,
): Promise<TrainingResult> {
  const workshop = new Workshop(workers, plan.spec.seed, emit);
  try {
    if (plan.table.rows >= EAGER_POOL_ROWS || plan.spec.algorithm === AUTO) workshop.pool.start();
    const spillFolder = join(folder, 'spill');
    const frame = await loadFrame(plan, workers, spillFolder, workshop);
    workshop.enter('prepare');
    const fitted = await trainByKind(plan, frame, workshop);
    workshop.enter('evaluate');
    const trained = await reviewRanges(fitted, frame, plan.columnNames, workshop.pool);
    const finishTraces = beginTraces(trained, frame, plan.spec.seed, workshop.pool);
    const artifact = await stageModel(trained.model, folder);
    const traces = await finishTraces();
    const finding =
      incumbent && plan.kind !== 'clustering'
        ? await withEngine({ threads: workers, spillFolder }, (engine) =>
            judgeChallenge({ plan, frame, trained, incumbent }, engine),
          )
        : undefined;
    // Charges the last of the work to its phase.
    workshop.enter('evaluate');
    const report = withColumns(plan, trained);
    return { report, artifact, traces, finding, timings: workshop.timings };
  } finally {
    await workshop.pool.close();
  }
}
