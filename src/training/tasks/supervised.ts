import { countBelow, indices, keepRows } from '../../numeric/arrays.js';
import { widenNumbers } from '../../numeric/cells.js';
import { HEADLINE_METRIC } from '../../contract/metrics.js';
import type { Trial } from '../../contract/models.js';
import type { Candidate } from '../../features/candidates.js';
import { summariseNumbers } from '../../features/summary.js';
import { supportOf } from '../../models/interval.js';
import { Random } from '../../numeric/random.js';
import { columnFinder } from '../../base/names.js';
import type { Warning } from '../../base/warnings.js';
import { leaderboardOf } from '../auto/leaderboard.js';
import { judge } from '../evaluation/evaluation.js';
import { splitGroups } from '../group-split.js';
import { equationsOf } from '../insight/coefficients.js';
import { importanceRows, permutationImportance } from '../insight/importance.js';
import { fingerprintRows } from '../insight/overlap.js';
import { beginLeakSearch, reviewVersion } from '../insight/review.js';
import { calibrateInterval } from '../interval/index.js';
import type { Frame } from '../load.js';
import { hasMonotone, monotoneOfManyClasses } from '../plan/monotone.js';
import { LEAST_ROWS, type Contender, type SupervisedPlan } from '../plan/plan.js';
import { AUTO } from '../plan/search.js';
import { tooFewClasses } from '../plan/target.js';
import { crossValidate } from '../search.js';
import { allRowsOf, partsOfFolds, type Parts } from '../split.js';
import type { Workshop } from '../workshop.js';
import { calibrate, calibrationFits } from './calibration.js';
import { bucketsOf, readStrata, settleClasses } from './classes.js';
import { mergeLabels } from './labels.js';
import { Learner, type Target } from './learner.js';
import { describeInputs, gatherFeatures, sourcesOf } from './preparation.js';
import { convergenceWarnings, dropIncomplete, requireUsableRows, type Trained } from './trained.js';
import { dropWeightless, readWeights } from './weights.js';

const SEARCH_STREAM = 107;

/** The usable rows, split, with the features and the target that every fit draws on. */
export function divideRows(
  plan: SupervisedPlan,
  frame: Frame,
  warnings: Warning[],
): Parts & { candidates: Candidate[]; target: Target } {
  const { buckets, dataset } = plan.spec;
  const written = frame.column(plan.target);
  const isAsWritten = columnFinder(Object.keys(plan.spec.treatAs ?? {}))(plan.target) >= 0;
  const column = isAsWritten ? written : mergeLabels(written, warnings);
  if (column !== written) frame.replace(column);
  const numbers =
    column.type !== 'string' && (buckets || plan.kind === 'regression')
      ? widenNumbers(column.values)
      : undefined;
  const weights = readWeights(plan, frame);
  const labelled = dropIncomplete(indices(frame.rows), [column], warnings);
  const { candidates, rows } = gatherFeatures(
    plan,
    frame,
    dropWeightless(labelled, weights, plan.weight, warnings),
    warnings,
  );
  const ownRows = rows.subarray(0, countBelow(rows, frame.ownRows));
  requireUsableRows(ownRows.length, LEAST_ROWS, dataset, warnings);

  if (plan.kind === 'regression' && column.type !== 'string') {
    const { min, max } = summariseNumbers(column, rows);
    if (min === max) throw tooFewClasses(column.name, [min]);
    return {
      ...splitGroups(plan, frame, rows, warnings),
      candidates,
      target: { numbers, weights },
    };
  }
  const target = buckets ? bucketsOf(column, buckets.splits) : column;
  const strata = readStrata(target, ownRows);
  const parts = splitGroups(plan, frame, rows, warnings, strata);
  const { classes, test } = settleClasses(plan, target, strata, parts, warnings);
  if (classes.count > 2 && hasMonotone(plan.spec)) throw monotoneOfManyClasses(plan.target);
  const values =
    buckets?.values && classes.labels.map((label) => (buckets.values as number[])[Number(label)]);
  return {
    train: parts.train,
    test,
    setAside: parts.setAside && keepRows(parts.setAside, (row) => classes.codes[row] >= 0),
    candidates,
    target: { numbers, weights, classes: { ...classes, values } },
  };
}

async function chooseContender(
  learner: Learner,
  train: Int32Array,
): Promise<{ best: Contender; trials: Trial[] }> {
  const { spec, search } = learner.plan;
  if (!search || spec.algorithm === AUTO)
    return { best: { algorithm: spec.algorithm, params: spec.params, varied: {} }, trials: [] };
  requireUsableRows(train.length, 2 * search.folds, `For ${search.folds} folds, the training part`, []);
  const random = new Random(spec.seed, SEARCH_STREAM);
  const folds = partsOfFolds(train, search, random, learner.classes, learner.ties);
  const measure = async (contender: Contender, parts: Parts) =>
    (await learner.evaluate(await learner.fit(parts.train, contender), parts)).metrics;
  return crossValidate(search, folds, measure);
}

export async function trainSupervised(
  plan: SupervisedPlan,
  frame: Frame,
  workshop: Workshop,
): Promise<Trained> {
  const { spec, search } = plan;
  const warnings = [...plan.warnings];
  const { candidates, target, ...parts } = divideRows(plan, frame, warnings);
  const { train, test } = parts;
  requireUsableRows(train.length, 2, 'The training part', warnings);
  if (plan.split.kind !== 'none') requireUsableRows(test.length, 1, 'The test part', warnings);
  const learner = new Learner(plan, workshop, frame, { candidates, train }, target);
  const refits = spec.refit === true && test.length > 0;
  workshop.plannedFits += Number(refits) + (search ? search.contenders.length * search.folds : 0);
  // `auto` holds its contest before the first fit.
  workshop.plannedFits += Number(spec.algorithm === AUTO);
  const { best, trials } = await chooseContender(learner, train);
  workshop.plannedFits += calibrationFits(learner, best.algorithm, train);

  // The first fit settles the defaults that depend on the data, so the recorded spec repeats every later one too.
  let learned = await learner.fit(train, best);
  const settled = { ...best, params: learned.params, choices: learned.contest?.choices };
  const { contest, model: first } = learned;
  if (contest && search) {
    const measure = (scores: Float64Array, rows: Int32Array) =>
      learner.judgeScores(first, scores, { train: rows, test: rows }).metrics;
    trials.push(...leaderboardOf(contest, search, learner.classes?.count ?? 0, measure));
  }
  const calibration = await calibrate(learner, learned, settled, train);
  Object.assign(learned.model, calibration);
  workshop.enter('evaluate');
  const finishLeaks = await workshop.check(() =>
    beginLeakSearch({ learner, learned, frame, parts }, workshop),
  );
  const testScores = test.length > 0 ? await learner.score(learned, test) : undefined;
  const evaluation = testScores && learner.judgeScores(learned.model, testScores, parts);
  const outcomes = learner.outcomes(
    evaluation ? test : train,
    importanceRows(sourcesOf(learned.pipeline).length, spec.algorithm === AUTO),
  );
  const importance = await permutationImportance(
    {
      model: learned.model,
      features: learned.bound,
      outcomes,
      weights: learner.rowWeights(outcomes.rows),
      seed: spec.seed,
    },
    workshop.pool,
  );
  const review = await workshop.check(async () =>
    reviewVersion({ learner, learned, frame, parts, evaluation, importance }, await finishLeaks()),
  );
  const tested = learned;
  const beforeRefit = refits ? learned.model : undefined;
  if (refits) {
    learned = await learner.fit(allRowsOf(parts), settled);
    Object.assign(learned.model, calibration);
  }

  const { model, pipeline } = learned;
  const interval = await calibrateInterval(learner, { tested, final: learned, parts, target, importance });
  if (model.task === 'regression') model.interval = interval;
  const labels = learner.classes?.labels;
  const decision = model.task === 'classification' ? model.decision : undefined;
  const positive = decision && labels?.[decision.positive];
  // A spec that selects or searches must keep what it chose from, or running it again would choose differently.
  const chosen = search && { params: best.params };
  const features = spec.select || search ? spec.features : sourcesOf(pipeline);
  // Text that might have been of use, and was not, is an id after all, unless it is sentences.
  const asPlanned = (warning: Warning): Warning => {
    const { name = '', asId = warning } = plan.columns.find(({ name }) => name === warning.column) ?? {};
    return learner.findings.get(name)?.treatedAs === 'text' ? warning : asId;
  };
  return {
    model,
    parts,
    beforeRefit,
    testScores,
    weights: target.weights,
    findings: learner.findings,
    report: {
      spec: { ...spec, params: settled.params, features, positive, ...chosen },
      inputs: describeInputs(pipeline, frame, train),
      labels,
      positive,
      threshold: decision?.threshold,
      interval: interval && supportOf(interval),
      rows: { train: train.length, test: test.length, dropped: frame.rows - train.length - test.length },
      testFingerprint: fingerprintRows(frame, test),
      metrics: evaluation?.metrics ?? null,
      baseline: evaluation?.baseline ?? null,
      holdouts: review.holdouts,
      warnings: [
        ...judge(HEADLINE_METRIC[plan.kind], evaluation),
        ...review.warnings,
        ...convergenceWarnings(learned.converged, settled.params.maxIter),
        ...warnings,
        ...learned.warnings.map(asPlanned),
      ],
      importance,
      coefficients: equationsOf(model),
      trials,
    },
  };
}
