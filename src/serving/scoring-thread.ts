import type { ArtifactFile } from '../registry/artifact-file.js';
import type { Format, ReadingContext } from './formats/format.js';
import { FORMATS, type FormatName } from './formats/index.js';
import { partsOf } from '../prediction-log/entries.js';
import { PredictionRun } from './prediction.js';
import { chooseArm, type Routing } from './routing.js';
import { scoreShadow, type ShadowWork } from './shadow-scoring.js';
import { useModel } from './thread-models.js';
import { serveTasks } from '../runtime/threads.js';

// Large requests and shadows, which take too long for the serving thread.

export interface LargeRequest {
  id: string;
  routing: Routing;
  format: FormatName;
  input: unknown;
  context: ReadingContext;
  /** Whether the log wants its rows. */
  isKept: boolean;
}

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
};

export type ScoringTasks = typeof tasks;
export default serveTasks(tasks);
