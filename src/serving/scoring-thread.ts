import { workerData } from 'piscina';
import type { Model } from '../models/model.js';
import { readArtifactFile, type ArtifactFile } from '../registry/artifact-file.js';
import type { Format, ReadingContext } from './formats/format.js';
import { FORMATS, type FormatName } from './formats/index.js';
import { partsOf } from '../prediction-log/entries.js';
import { ModelCache } from './model-cache.js';
import { measureDrift, type DriftTask } from '../monitoring/drift.js';
import { lookAtOutcomes, type LookTask } from '../monitoring/guard-look.js';
import { writeLabelled } from '../monitoring/labelled.js';
import { summarise } from '../monitoring/summary.js';
import { PredictionRun } from './prediction.js';
import { chooseArm, type Routing } from './routing.js';
import { scoreShadow, type ShadowWork } from './shadow-scoring.js';
import { serveTasks } from '../runtime/threads.js';

// All the work with models that is too long for the serving thread.

export interface LargeRequest {
  id: string;
  routing: Routing;
  format: FormatName;
  input: unknown;
  context: ReadingContext;
  /** Whether the log wants its rows. */
  isKept: boolean;
}

export type UseModel = <T>(file: ArtifactFile, work: (model: Model) => T) => T | Promise<T>;

const cache = new ModelCache((workerData as { cacheBytes: number }).cacheBytes);
const useModel: UseModel = (file, work) => cache.use(file.sha256, () => readArtifactFile(file), work);

async function predict({ id, routing, format, input, context, isKept }: LargeRequest) {
  const reading = await (FORMATS[format] as Format<unknown, unknown>).read(input, context);
  const { request } = reading;
  const arm = chooseArm(routing, request.key);
  const run = new PredictionRun(arm, request, context.maxRows);
  await useModel(arm, (model) => run.advance(model, Infinity));
  return {
    output: reading.write(run.answer(id), arm.labels),
    version: arm.version,
    rows: request.instances.length,
    threshold: request.threshold,
    parts: isKept || routing.shadow ? partsOf(request.instances, run.predictions, request.ids) : [],
  };
}

const tasks = {
  predict,
  shadow: ({ file, work }: { file: ArtifactFile; work: ShadowWork[] }) =>
    useModel(file, (model) => scoreShadow(model, work)),
  look: (task: LookTask) => lookAtOutcomes(task, useModel),
  drift: (task: DriftTask) => measureDrift(task, useModel),
  summarise,
  writeLabelled,
};

export type ScoringTasks = typeof tasks;
export default serveTasks(tasks);
