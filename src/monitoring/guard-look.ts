import type { Row } from '../contract/common.js';
import type { Target } from '../contract/models.js';
import type { Contrast, Guard } from '../contract/releases.js';
import type { Prediction } from '../contract/serving.js';
import { Notices, type Model } from '../models/model.js';
import type { ArtifactFile } from '../registry/artifact-file.js';
import { LEAST_OUTCOMES } from '../releases/evidence/contrast.js';
import type { Measure } from '../releases/evidence/measures.js';
import { measuresOf } from '../releases/evidence/outcomes.js';
import { takeLook } from '../releases/guard.js';
import { LogReader, type LoggedOutcome } from '../prediction-log/reading.js';
import type { UseModel } from '../serving/model-cache.js';
import { unlessRefused } from '../serving/shadow-scoring.js';
import { measureLists, readableOutcomes } from './live-metrics.js';

const ALL_TIME = { since: 0, until: Number.MAX_SAFE_INTEGER };

export interface LookTask {
  path: string;
  model: string;
  alias: string;
  guard: Guard;
  /** The candidate's. */
  target: Target;
  /** The classes that only the reference has. It can get those right, and the candidate cannot. */
  otherLabels: string[];
  files: [candidate: ArtifactFile, reference: ArtifactFile];
}

/** People choose from the list that they saw, so each version is judged on its own arm. */
function compareArms({ guard, alias }: LookTask, outcomes: LoggedOutcome[]): Contrast | undefined {
  const lists = outcomes.filter((outcome) => outcome.call === 'recommend' && outcome.alias === alias);
  const measure = measureLists(lists)[guard.metric];
  const arms = [guard.candidate, guard.reference].map((own) =>
    Uint8Array.from(lists, ({ version }) => Number(version === own)),
  );
  if (arms.some((arm) => arm.filter(Boolean).length < LEAST_OUTCOMES)) return undefined;
  const [candidate, reference] = arms.map(
    (arm): Measure =>
      (kept) =>
        measure(kept.map((flag, row) => flag & arm[row])),
  );
  return takeLook(guard, { candidate, reference }, lists.length);
}

/** Both score the logged rows, each at its own threshold. Rows that either cannot read are left out for both. */
async function compareOnSameRows(
  { guard, target, otherLabels, files }: LookTask,
  outcomes: LoggedOutcome[],
  useModel: UseModel,
) {
  const rows = readableOutcomes(target, outcomes, otherLabels);
  const score = (model: Model): (Prediction | undefined)[] => {
    const [predict, notices] = [model.predictor?.({}), new Notices()];
    return rows.map(({ instance }) =>
      unlessRefused(() => predict?.(JSON.parse(instance) as Row, 0, notices)),
    );
  };
  const sides = [await useModel(files[0], score), await useModel(files[1], score)];
  const isShared = (_: unknown, row: number): boolean => sides.every((side) => side[row]);
  const actual = rows.filter(isShared).map(({ truth }) => truth);
  const [candidate, reference] = sides.map(
    (side) => measuresOf(target, actual, side.filter(isShared) as Prediction[], otherLabels)[guard.metric],
  );
  return takeLook(guard, { candidate, reference }, actual.length);
}

/** Undefined until the guard's next look is due. */
export async function lookAtOutcomes(
  task: LookTask,
  useModel: UseModel,
): Promise<{ count: number; look?: Contrast } | undefined> {
  const { guard, target } = task;
  const hasArms = target.task === 'recommendation';
  const versions = hasArms ? [guard.candidate, guard.reference] : [guard.candidate];
  const since = Date.parse(guard.since);
  const due = LogReader.read(task, (log) => {
    const count = versions.reduce((total, version) => total + log.countOutcomes(version, since), 0);
    if (count < guard.nextLookAt) return undefined;
    return { count, outcomes: versions.flatMap((version) => log.outcomes(version, ALL_TIME, since)) };
  });
  if (!due) return undefined;
  const look = hasArms
    ? compareArms(task, due.outcomes)
    : await compareOnSameRows(task, due.outcomes, useModel);
  return { count: due.count, look };
}
