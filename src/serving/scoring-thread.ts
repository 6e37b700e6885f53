import type { ArtifactFile } from '../registry/artifact-file.js';
import { NeedsIngest, type Format } from './formats/format.js';
import { FORMATS, type FormatName } from './formats/index.js';
import { partsOf } from '../prediction-log/entries.js';
import { PredictionRun } from './prediction.js';
import { Route } from './route.js';
import { scoreShadow, type ShadowWork } from './shadow-scoring.js';
import { useModel } from './thread-models.js';
import { attempt, serveTasks } from '../runtime/threads.js';

// Large requests and shadows, which take too long for the serving thread.

export interface LargeRequest {
  id: string;
  route: Pick<Route, 'routing' | 'arm' | 'limits'>;
  format: FormatName;
  input: unknown;
  /** Whether the log wants its rows. */
  isKept: boolean;
}

async function respond({ id, format, input, isKept }: LargeRequest, route: Route) {
  const reading = await (FORMATS[format] as Format<unknown, unknown>).read(input, route);
  const { request } = reading;
  const { arm, routing, limits } = route;
  const run = new PredictionRun(arm, request, limits.maxRows);
  await useModel(arm, (model) => run.advance(model, Infinity));
  return {
    output: reading.write(run.answer(id), arm.labels),
    rows: request.instances.length,
    options: { threshold: request.threshold, interval: request.interval },
    parts: isKept || routing.shadow ? partsOf(request.instances, run.predictions, request.ids) : [],
  };
}

/** It names the version even when it fails, since the body may have held the key that chose it. */
async function predict(request: LargeRequest) {
  const { routing, arm, limits } = request.route;
  const route = new Route(routing, arm, limits);
  const reply = await attempt(() =>
    respond(request, route).catch((error: unknown) => {
      if (error instanceof NeedsIngest) return { order: error.order };
      throw error;
    }),
  );
  return { version: route.arm.version, reply };
}

const tasks = {
  predict,
  shadow: ({ file, work }: { file: ArtifactFile; work: ShadowWork[] }) =>
    useModel(file, (model) => scoreShadow(model, work)),
};

export type ScoringTasks = typeof tasks;
export default serveTasks(tasks);
