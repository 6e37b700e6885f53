import { HEADLINE_METRIC } from '../../contract/metrics.js';
import type { Target } from '../../contract/models.js';
import type { Contrast } from '../../contract/releases.js';
import type { Engine } from '../../datasets/engine.js';
import { ModelyardError } from '../../base/errors.js';
import { decodeArtifact, encodeArtifact } from '../../models/artifact.js';
import { loadModel } from '../../models/load.js';
import { Random } from '../../numeric/random.js';
import { readArtifactFile } from '../../registry/artifact-file.js';
import { contrast } from '../../releases/evidence/contrast.js';
import { plural } from '../../base/text.js';
import type { Frame } from '../load.js';
import type { RecommendationPlan, SupervisedPlan } from '../plan/plan.js';
import type { Trained } from '../tasks/trained.js';
import type { Side } from './duel.js';
import { freshRows } from './fresh-rows.js';
import type { Incumbent } from './incumbent.js';
import { scoreLists } from './lists.js';
import { findObstacle } from './obstacles.js';
import { scorePredictions } from './predictions.js';
import { findingOf, Inconclusive, type Finding } from './verdict.js';

const LEAST_ROWS = 50;
const MOST_ROWS = 100_000;
const CONFIDENCE = 0.95;
const SAMPLE_STREAM = 121;

export interface Challenge {
  plan: SupervisedPlan | RecommendationPlan;
  frame: Frame;
  trained: Trained;
  incumbent: Incumbent;
}

async function loadIncumbent({ file }: Incumbent): Promise<Side> {
  try {
    const bytes = await readArtifactFile(file);
    return { data: decodeArtifact(bytes), model: loadModel(bytes) };
  } catch (error) {
    if (!(error instanceof ModelyardError)) throw error;
    throw new Inconclusive(`its file cannot be loaded (${error.code})`);
  }
}

async function measure({ plan, frame, trained, incumbent }: Challenge, engine: Engine): Promise<Contrast> {
  const { labels, positive, spec } = trained.report;
  const target: Target = { version: 0, task: plan.kind, labels, positive, splits: spec.buckets?.splits };
  const [table, offset] = plan.split.kind === 'dataset' ? [plan.split.table, frame.ownRows] : [plan.table, 0];
  if (!incumbent.trainedOn) throw new Inconclusive('it was imported, so its training rows are unknown');
  const obstacle = findObstacle(plan, target, table, incumbent.record);
  if (obstacle) throw new Inconclusive(obstacle);

  const test = trained.parts.test.map((row) => row - offset);
  const { rows: fresh, recalled } = await freshRows(engine, table, test, incumbent);
  const tooFew = (count: number, what: string) =>
    new Inconclusive(
      `${count} of the ${plural(trained.parts.test.length, 'test row')} ${what}, and ${LEAST_ROWS} are needed`,
    );
  if (fresh.length < LEAST_ROWS) throw tooFew(fresh.length, 'are new to it');
  const rows = new Random(plan.spec.seed, SAMPLE_STREAM).sample(fresh, MOST_ROWS);

  const reference = await loadIncumbent(incumbent);
  const data = trained.beforeRefit ?? trained.model;
  const candidate = { data, model: loadModel(encodeArtifact(data)) };
  try {
    const duel = {
      candidate,
      reference,
      engine,
      frame,
      table,
      offset,
      rows,
      recalled,
      weights: trained.weights,
    };
    const scores =
      plan.kind === 'recommendation'
        ? scoreLists(duel, plan, spec.relevant)
        : await scorePredictions(duel, plan.target, target);
    if (scores.rows < LEAST_ROWS) throw tooFew(scores.rows, 'are new to it and can be read by it');
    const metric = HEADLINE_METRIC[plan.kind];
    const evidence = contrast(metric, scores, scores.outcomes, CONFIDENCE);
    if (evidence) return evidence;
    throw new Inconclusive(`the ${scores.rows} test rows that are new to it give no interval for ${metric}`);
  } finally {
    for (const { model } of [candidate, reference]) model.release();
  }
}

/** Compares a version as it was before any refit with the live one, on test rows that neither trained on. */
export async function judgeChallenge(challenge: Challenge, engine: Engine): Promise<Finding> {
  const against = challenge.incumbent.record.version;
  try {
    return findingOf(await measure(challenge, engine), against);
  } catch (error) {
    if (!(error instanceof Inconclusive)) throw error;
    const reason = `It cannot be compared with version ${against}: ${error.message}.`;
    return { verdict: 'inconclusive', against, reason };
  }
}
