import { join } from 'node:path';
import { sharedArray } from '../numeric/arrays.js';
import type { BatchRequest } from '../contract/jobs.js';
import { withEngine } from '../datasets/engine.js';
import { decodeArtifact } from '../models/artifact.js';
import { readArtifactFile, type ArtifactFile } from '../registry/artifact-file.js';
import { stageFile, type StagedFile } from '../registry/files.js';
import { Workshop, type Progress } from '../training/workshop.js';
import { listForUsers } from './list-items.js';
import type { BatchInput, BatchOutput } from './run.js';
import { scoreTable } from './score-table.js';

/** With fewer rows the work is done before a thread has started. */
const POOL_ROWS = 20_000;

export interface BatchTask {
  request: BatchRequest;
  artifact: ArtifactFile;
  input?: BatchInput;
  workers: number;
  folder: string;
}

export interface BatchResult extends Omit<BatchOutput, 'sha256'> {
  table: StagedFile;
  timings: Progress['timings'];
}

/** Scores a dataset, or lists items for users, and leaves the output's table in `folder`. */
export async function scoreBatch(task: BatchTask, emit: (progress: Progress) => void): Promise<BatchResult> {
  const { request, input, workers, folder } = task;
  const workshop = new Workshop(workers, 0, emit);
  const { pool } = workshop;
  try {
    if (input && input.rows >= POOL_ROWS) pool.start();
    const bytes = await readArtifactFile(task.artifact);
    const model = decodeArtifact(bytes);
    const artifact = sharedArray(Uint8Array, bytes.length);
    artifact.set(bytes);
    const output = join(folder, 'table.parquet');
    const { sha256, ...summary } = await withEngine(
      { threads: workers, spillFolder: join(folder, 'spill') },
      (engine) => {
        workshop.enter('evaluate');
        const run = { request, artifact, engine, pool, folder, output, report: workshop.advance };
        return model.task === 'recommendation'
          ? listForUsers(run, model, input)
          : scoreTable(run, model, input as BatchInput);
      },
    );
    const table = await stageFile(output, sha256);
    workshop.enter('evaluate');
    return { ...summary, table, timings: workshop.timings };
  } finally {
    await pool.close();
  }
}
