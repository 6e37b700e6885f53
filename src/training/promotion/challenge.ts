import { HEADLINE_METRIC } from '../../contract/metrics.js';
import type { ModelVersion, Target } from '../../contract/models.js';
import type { Engine } from '../../datasets/engine.js';
import { ModelyardError } from '../../base/errors.js';
import { columnFinder } from '../../base/names.js';
import { decodeArtifact, encodeArtifact } from '../../models/artifact.js';
import { loadModel } from '../../models/load.js';
import { keepRows } from '../../numeric/arrays.js';
import { Random } from '../../numeric/random.js';
import { readArtifactFile } from '../../registry/artifact-file.js';
import { plural } from '../../base/text.js';
import type { Frame } from '../load.js';
import type { RecommendationPlan, SupervisedPlan } from '../plan/plan.js';
import type { Trained } from '../tasks/trained.js';
import type { Duel, Side } from './duel.js';
import type { Scores } from './scores.js';
import { REFITTED, traceExposure, TRAINED, type Exposure } from './exposure.js';
import { findFairRows } from './fair-rows.js';
import type { Incumbent } from './incumbent.js';
import { scoreLists } from './lists.js';
import { identifyRows } from './match-rows.js';
import { findNewLeak, findObstacle } from './obstacles.js';
import { scorePredictions } from './predictions.js';
import { countTries, sketchRows } from './tries.js';
import { findingOf, Inconclusive, type Finding } from './verdict.js';

const LEAST_ROWS = 50;
const MOST_ROWS = 100_000;
const SAMPLE_STREAM = 121;

export interface Challenge {
  plan: SupervisedPlan | RecommendationPlan;
  frame: Frame;
  trained: Trained;
  incumbent: Incumbent;
}

/** The table of the test rows, and where its first row stands in the frame. */
function testTableOf({ plan, frame }: Challenge): Pick<Duel, 'table' | 'offset'> {
  return plan.split.kind === 'dataset'
    ? { table: plan.split.table, offset: frame.ownRows }
    : { table: plan.table, offset: 0 };
}

function candidateTarget({ plan, trained }: Challenge): Target {
  const { labels, positive, spec } = trained.report;
  return { version: 0, task: plan.kind, labels, positive, splits: spec.buckets?.splits };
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

async function scoreBoth(
  challenge: Challenge,
  engine: Engine,
  judged: Pick<Duel, 'rows' | 'recalled'>,
): Promise<Scores> {
  const { plan, frame, trained, incumbent } = challenge;
  const reference = await loadIncumbent(incumbent);
  const data = trained.beforeRefit ?? trained.model;
  const candidate = { data, model: loadModel(encodeArtifact(data)) };
  try {
    const duel: Duel = {
      ...judged,
      ...testTableOf(challenge),
      candidate,
      reference,
      engine,
      frame,
      tested: incumbent.trainedOn?.find(({ tested }) => tested),
      weights: trained.weights,
    };
    return plan.kind === 'recommendation'
      ? scoreLists(duel, plan, trained.report.spec.relevant)
      : await scorePredictions(duel, plan.target, candidateTarget(challenge));
  } finally {
    for (const { model } of [candidate, reference]) model.release();
  }
}

/**
 * Sketches all the rows that could have been drawn for this comparison, since another seed brings no new evidence.
 * A row is known by the columns that every rival of the live version must have.
 */
async function sketchPool(challenge: Challenge, engine: Engine, { levels }: Exposure): Promise<string> {
  const { table, offset } = testTableOf(challenge);
  const { inputs, spec } = challenge.incumbent.record;
  const find = columnFinder([...inputs.map(({ name }) => name), spec.target ?? '']);
  const columns = table.columns.filter(({ name }) => find(name) >= 0);
  const identities = await identifyRows(engine, table, columns.length > 0 ? columns : table.columns);
  return sketchRows(identities.filter((_, row) => levels[offset + row] !== TRAINED));
}

/**
 * Before its refit, the live version may have trained on a smaller share of its table than the candidate. A learning
 * curve is concave, so at most the same share of the candidate's skill comes from the rows that it had in addition.
 */
function headStartOver(live: ModelVersion, { report }: Trained): number {
  const shareOf = ({ train, test }: ModelVersion['rows']): number => train / (train + test);
  return Math.max(0, 1 - shareOf(live.rows) / shareOf(report.rows));
}

function tooFew(count: number, tested: number, losses: string[]): Inconclusive {
  const lost = losses.length > 0 ? ` Left out: ${losses.join('; ')}.` : '';
  return new Inconclusive(
    `${count} of the ${plural(tested, 'test row')} can judge both, and ${LEAST_ROWS} are needed.${lost} Add new rows, or split both versions alike, with more test rows and no copies across the split`,
  );
}

async function compare(challenge: Challenge, engine: Engine): Promise<Finding> {
  const { plan, trained, incumbent } = challenge;
  const { record: live } = incumbent;
  const { table, offset } = testTableOf(challenge);
  if (!incumbent.trainedOn) {
    throw new Inconclusive(
      'it was imported or trained on an external table, so its training rows are unknown. Compare the two with a shadow or a canary',
    );
  }
  const obstacle =
    findObstacle(plan, candidateTarget(challenge), table, live) ?? findNewLeak(trained.report, live);
  if (obstacle) throw new Inconclusive(obstacle);

  const exposure = await traceExposure(engine, offset > 0 ? [plan.table, table] : [table], incumbent);
  const fair = await findFairRows(engine, exposure, trained.parts, [trained.report, live]);
  const tested = trained.parts.test.length;
  if (fair.rows.length < LEAST_ROWS) throw tooFew(fair.rows.length, tested, fair.losses);

  const rows = new Random(plan.spec.seed, SAMPLE_STREAM).sample(fair.rows, MOST_ROWS);
  const refitted = keepRows(rows, (row) => exposure.levels[row] === REFITTED);
  const recalled = new Map(Array.from(refitted, (row) => [row, exposure.recalled.get(row) as number]));
  const scores = await scoreBoth(challenge, engine, { rows, recalled });
  if (scores.rows < LEAST_ROWS) {
    const unread = `${plural(rows.length - scores.rows, 'row')} that one of them cannot score`;
    throw tooFew(scores.rows, tested, [...fair.losses, unread]);
  }

  const sketch = await sketchPool(challenge, engine, exposure);
  const comparison = {
    metric: HEADLINE_METRIC[plan.kind],
    scores,
    groups: fair.groupsOf(scores.outcomes),
    tries: countTries(sketch, incumbent.tries),
    headStart: (headStartOver(live, trained) * recalled.size) / rows.length,
  };
  return { ...findingOf(comparison, live.version), sketch };
}

/** Compares a version as it was before any refit with the live one, on test rows that neither trained on. */
export async function judgeChallenge(challenge: Challenge, engine: Engine): Promise<Finding> {
  try {
    return await compare(challenge, engine);
  } catch (error) {
    if (!(error instanceof Inconclusive)) throw error;
    const against = challenge.incumbent.record.version;
    const reason = `Not promoted: no fair comparison with the live version is possible, because ${error.message}.`;
    return { verdict: 'inconclusive', against, reason };
  }
}
