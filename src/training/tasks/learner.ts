import { trainableOfKind, type Params } from '../../algorithms/index.js';
import { gather, mean, sum } from '../../numeric/arrays.js';
import { ModelyardError } from '../../base/errors.js';
import type { Candidate } from '../../features/candidates.js';
import type { ClassifierData, RegressorData } from '../../models/model-data.js';
import { Random } from '../../numeric/random.js';
import { MOST_ASSOCIATION_ROWS, type Outcomes } from '../association.js';
import { balanceRows } from '../balance.js';
import { evaluateBuckets, evaluateClasses } from '../evaluation/classification.js';
import type { Evaluation } from '../evaluation/evaluation.js';
import { evaluateValues } from '../evaluation/regression.js';
import { scoreRows } from '../evaluation/steps.js';
import type { Contender, SupervisedPlan } from '../plan/plan.js';
import { selectColumns } from '../select.js';
import { smote } from '../smote.js';
import { countClasses, type Parts } from '../split.js';
import type { Workshop } from '../workshop.js';
import type { Classes } from './classes.js';
import { featureTable, prepare, type Prepared } from './preparation.js';

const SAMPLE_STREAM = 106;

export interface Learned extends Prepared {
  model: ClassifierData | RegressorData;
  params: Params;
  converged: boolean;
}

/** What is to be predicted, for each row of the frame. With `buckets` there are both. */
export interface Target {
  classes?: Classes;
  numbers?: Float64Array;
}

/** Fits the pipeline, the selection, the balancing and the algorithm, all on the rows that it is given and no others. */
export class Learner {
  readonly classes?: Classes;

  constructor(
    readonly plan: SupervisedPlan,
    private readonly workshop: Workshop,
    private readonly candidates: Candidate[],
    private readonly target: Target,
  ) {
    this.classes = target.classes;
  }

  /** A seeded sample of the rows, with their targets. */
  outcomes(from: Int32Array, most = MOST_ASSOCIATION_ROWS): Outcomes {
    const rows = new Random(this.plan.spec.seed, SAMPLE_STREAM).sample(from, most);
    return { rows, targets: this.targetsOf(rows), classes: this.classes?.count ?? 0 };
  }

  async fit(trainingRows: Int32Array, contender: Pick<Contender, 'algorithm' | 'params'>): Promise<Learned> {
    const { plan, classes, workshop } = this;
    const { balance, seed, select, impute } = plan.spec;
    const algorithm = trainableOfKind(contender.algorithm, 'supervised');
    workshop.enter('prepare');
    const own = {
      ...plan,
      options: { ...plan.options, keepGaps: algorithm.learnsGaps && impute?.default === undefined },
    };
    const target = { targets: this.targetsOf(trainingRows), classes: classes?.count ?? 0, seed };
    let prepared = prepare(own, this.candidates, trainingRows, target);
    if (select) {
      const selected = selectColumns(prepared.kept, this.outcomes(trainingRows), select.top);
      prepared = { ...prepare(own, selected, trainingRows, target), warnings: prepared.warnings };
    }
    const { rows, weights, corrections } = balanceRows(balance, classes, trainingRows, seed);
    let table = {
      ...featureTable(prepared, rows),
      classes: classes?.count ?? 0,
      targets: rows === trainingRows ? target.targets : this.targetsOf(rows),
      weights,
    };
    if (balance === 'smote') table = await smote(table, seed, workshop.pool);
    const { state, params, converged } = await workshop.fit((context) =>
      algorithm.fit(table, contender.params, context),
    );

    const fitted = { algorithm: algorithm.name, pipeline: prepared.pipeline, state };
    if (!classes) return { ...prepared, model: { task: 'regression', ...fitted }, params, converged };
    const { labels, positive, values } = classes;
    const rates = corrections?.map((correction) => correction / sum(corrections));
    const threshold =
      typeof plan.spec.threshold === 'number' ? plan.spec.threshold : (rates?.[positive ?? 0] ?? 0.5);
    const decision = positive === undefined ? undefined : { positive, threshold };
    return {
      ...prepared,
      model: { task: 'classification', ...fitted, labels, values, corrections, rates, decision },
      params,
      converged,
    };
  }

  async score({ model, bound }: Pick<Learned, 'model' | 'bound'>, rows: Int32Array): Promise<Float64Array> {
    const scores = await scoreRows(this.workshop.pool, { model, features: bound, rows });
    const broken = scores.findIndex((score) => !(Math.abs(score) < 1e150));
    if (broken < 0) return scores;
    const row = rows[Math.floor((broken * rows.length) / scores.length)];
    throw new ModelyardError(
      'INVALID_VALUE',
      `Row ${row} holds a value too large to score. Correct or remove it.`,
      { row },
    );
  }

  async evaluate(learned: Learned, { train, test }: Parts): Promise<Evaluation> {
    this.workshop.enter('evaluate');
    const { model } = learned;
    const scores = await this.score(learned, test);
    const { numbers = new Float64Array(0), classes } = this.target;
    if (model.task === 'regression' || !classes)
      return evaluateValues(gather(numbers, test), scores, mean(gather(numbers, train)));
    const evaluation = evaluateClasses(model, this.targetsOf(test), scores, countClasses(classes, train));
    return model.values
      ? evaluateBuckets(evaluation, model, gather(numbers, test), scores, mean(gather(numbers, train)))
      : evaluation;
  }

  private targetsOf(rows: Int32Array): Float64Array {
    return gather(this.classes?.codes ?? (this.target.numbers as Float64Array), rows);
  }
}
