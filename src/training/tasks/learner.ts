import { trainableOfKind, type Params } from '../../algorithms/index.js';
import { gather, mean, sum } from '../../numeric/arrays.js';
import { ModelyardError } from '../../base/errors.js';
import type { Candidate } from '../../features/candidates.js';
import type { ClassifierData, RegressorData } from '../../models/model-data.js';
import { Random } from '../../numeric/random.js';
import { MOST_ASSOCIATION_ROWS, type Outcomes } from '../association.js';
import type { LabelledTable, SupervisedAlgorithm } from '../../algorithms/contract.js';
import { ensemble } from '../../algorithms/ensemble/index.js';
import { tiesAt, type Ties } from '../../algorithms/tied-folds.js';
import { outputsOf } from '../../features/encoders/index.js';
import { fitAuto, type Choice, type Contest } from '../auto/index.js';
import { audienceOf } from '../auto/member.js';
import type { Frame } from '../load.js';
import { AUTO } from '../plan/search.js';
import type { Finding } from '../treatments/detect.js';
import { treatColumns } from '../treatments/index.js';
import { isSkewedTarget } from '../treatments/statistics.js';
import { balanceRows, type Balanced } from '../balance.js';
import { bucketValues, evaluateClasses, withValues } from '../evaluation/classification.js';
import type { Evaluation } from '../evaluation/evaluation.js';
import { evaluateValues } from '../evaluation/regression.js';
import { scoreRows } from '../evaluation/steps.js';
import { weightedMean } from '../evaluation/weighted.js';
import type { Contender, SupervisedPlan } from '../plan/plan.js';
import { selectColumns } from '../select.js';
import { smote } from '../smote.js';
import { countClasses, type Parts } from '../split.js';
import { summariseAhead } from '../summaries.js';
import { ENCODER_FOLDS, randomEncoderFolds, tiedEncoderFolds, tiesOf } from '../ties.js';
import type { Workshop } from '../workshop.js';
import type { Classes } from './classes.js';
import { featureTable, prepare, type Prepared } from './preparation.js';
import { rebalance, weighClasses } from './weights.js';

const SAMPLE_STREAM = 106;
const ENCODER_STREAM = 108;
/** Enough to tell what kind a column is. */
const DETECTION_ROWS = 30_000;

export interface Learned extends Prepared {
  model: ClassifierData | RegressorData;
  params: Params;
  converged: boolean;
  /** Of `auto`, unless its choices were given. */
  contest?: Contest;
}

/** What to fit. Under `auto`, `choices` repeats the ensemble of an earlier contest. */
export type Settings = Pick<Contender, 'algorithm' | 'params'> & { choices?: Choice[] };

/** What is to be predicted, for each row of the frame. With `buckets` there are both. */
export interface Target {
  classes?: Classes;
  numbers?: Float64Array;
  /** From `weight`. */
  weights?: Float64Array;
}

/** Fits the pipeline, the selection, the balancing and the algorithm, all on the rows that it is given and no others. */
export class Learner {
  readonly classes?: Classes;
  /** Of the frame's rows. Every fold respects them. */
  readonly ties?: Ties;
  /** How each column is encoded, and why. */
  readonly findings: Map<string, Finding>;
  private readonly candidates: Candidate[];
  private readonly frameRows: number;
  private encoderFolds?: Uint8Array;

  constructor(
    readonly plan: SupervisedPlan,
    private readonly workshop: Workshop,
    frame: Frame,
    { candidates, train }: { candidates: Candidate[]; train: Int32Array },
    private readonly target: Target,
  ) {
    this.classes = target.classes;
    this.ties = tiesOf(plan, frame);
    ({ candidates: this.candidates, findings: this.findings } = treatColumns(
      plan,
      frame,
      candidates,
      this.outcomes(train, DETECTION_ROWS),
      train.length,
    ));
    this.frameRows = frame.rows;
  }

  /** A seeded sample of the rows, with their targets. */
  outcomes(from: Int32Array, most = MOST_ASSOCIATION_ROWS): Outcomes {
    const rows = new Random(this.plan.spec.seed, SAMPLE_STREAM).sample(from, most);
    return { rows, targets: this.targetsOf(rows), classes: this.classes?.count ?? 0 };
  }

  async fit(trainingRows: Int32Array, contender: Settings): Promise<Learned> {
    const { plan, classes, workshop } = this;
    const { balance, seed } = plan.spec;
    const algorithm =
      contender.algorithm === AUTO ? undefined : trainableOfKind(contender.algorithm, 'supervised');
    workshop.enter('prepare');
    const targets = this.targetsOf(trainingRows);
    await summariseAhead(workshop.pool, this.candidates, trainingRows, plan.options);
    const prepared = this.prepare(trainingRows, targets, algorithm);
    const { rows, weights, corrections } = this.balance(trainingRows);
    const real: LabelledTable = {
      ...featureTable(prepared, rows),
      classes: classes?.count ?? 0,
      targets: rows === trainingRows ? targets : this.targetsOf(rows),
      weights,
      monotone: this.directionsOf(prepared),
      ties: this.ties && tiesAt(this.ties, rows),
    };
    const table = balance === 'smote' ? await smote(real, seed, workshop.pool) : real;
    const { state, ...outcome } = algorithm
      ? await workshop.fit((context) => algorithm.fit(table, contender.params, context))
      : await fitAuto({ real, table, prepared, plan, choices: contender.choices }, workshop);

    const fitted = { algorithm: (algorithm ?? ensemble).name, pipeline: prepared.pipeline, state };
    if (!classes) return { ...prepared, ...outcome, model: { task: 'regression', ...fitted } };
    const { labels, positive, values } = classes;
    const rates = corrections?.map((correction) => correction / sum(corrections));
    const threshold =
      typeof plan.spec.threshold === 'number' ? plan.spec.threshold : (rates?.[positive ?? 0] ?? 0.5);
    const decision = positive === undefined ? undefined : { positive, threshold };
    return {
      ...prepared,
      model: { task: 'classification', ...fitted, labels, values, corrections, rates, decision },
      ...outcome,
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

  async evaluate(learned: Learned, parts: Parts): Promise<Evaluation> {
    this.workshop.enter('evaluate');
    return this.judgeScores(learned.model, await this.score(learned, parts.test), parts);
  }

  /** `scores` are what the model, or another for the same target, wrote for the test rows. */
  judgeScores(model: Learned['model'], scores: Float64Array, { train, test }: Parts): Evaluation {
    const { numbers = new Float64Array(0), classes } = this.target;
    const weights = this.rowWeights(test);
    const trainingMean = (): number => weightedMean(gather(numbers, train), this.rowWeights(train));
    const groups = this.ties && tiesAt(this.ties, test).groups;
    const counted = groups && { groups: new Set(groups).size };
    if (model.task === 'regression' || !classes)
      return {
        ...evaluateValues(gather(numbers, test), scores, trainingMean(), weights, groups),
        ...counted,
      };
    const totals = this.classTotals(classes, train);
    const evaluation = {
      ...evaluateClasses(model, this.targetsOf(test), scores, totals, weights, groups),
      ...counted,
    };
    if (!model.values) return evaluation;
    const values = bucketValues(model, scores);
    return withValues(evaluation, evaluateValues(gather(numbers, test), values, trainingMean(), weights));
  }

  /** Undefined without `weight`. */
  rowWeights(rows: Int32Array): Float64Array | undefined {
    return this.target.weights && gather(this.target.weights, rows);
  }

  /** The rows of each class, or their weight. */
  private classTotals(classes: Classes, rows: Int32Array): number[] {
    const weights = this.rowWeights(rows);
    return weights ? weighClasses(classes, rows, weights) : countClasses(classes, rows);
  }

  /** The rows to fit on, with the weights that `balance` and `weight` give them together. */
  private balance(trainingRows: Int32Array): Balanced {
    const { classes, plan } = this;
    const balanced = balanceRows(plan.spec.balance, classes, trainingRows, plan.spec.seed);
    const given = this.weightsOf(balanced.rows);
    given?.forEach((weight, position) => (balanced.weights[position] *= weight));
    if (!given || !classes || !balanced.corrections) return balanced;
    return {
      ...balanced,
      corrections: rebalance(classes, balanced, this.classTotals(classes, trainingRows)),
    };
  }

  /** `algorithm` is undefined for `auto`, whose members take what suits them of every output. */
  private prepare(rows: Int32Array, targets: Float64Array, algorithm?: SupervisedAlgorithm): Prepared {
    const { plan, ties } = this;
    const foldOf = (): Uint8Array =>
      (this.encoderFolds ??= randomEncoderFolds(this.frameRows, new Random(seed, ENCODER_STREAM)));
    const { seed, select, impute } = plan.spec;
    const options = {
      ...plan.options,
      audience: algorithm && audienceOf(algorithm.name),
      keepGaps: (!algorithm || algorithm.learnsGaps) && impute?.default === undefined,
    };
    const classes = this.classes?.count ?? 0;
    // The means of a long-tailed target would be those of its few largest values.
    const isTamed = classes === 0 && !algorithm?.isLinear && isSkewedTarget(targets);
    const unit = isTamed ? mean(targets) / 10 : 1;
    const target = {
      targets: isTamed ? targets.map((value) => Math.log1p(value / unit)) : targets,
      ...{ classes, weights: this.weightsOf(rows), seed, folds: ENCODER_FOLDS },
      // Most tables have no encoder that asks.
      get foldOf() {
        return foldOf();
      },
      ...(ties && tiedEncoderFolds(ties, rows, new Random(seed, ENCODER_STREAM))),
    };
    const prepared = prepare({ ...plan, options }, this.candidates, rows, target);
    if (!select) return prepared;
    const selected = selectColumns(prepared.kept, this.outcomes(rows), select.top);
    return { ...prepare({ ...plan, options }, selected, rows, target), warnings: prepared.warnings };
  }

  /** For each output. The algorithm's are of the second class, and the spec's of the positive one. */
  private directionsOf({ pipeline }: Prepared): Int8Array | undefined {
    const directions = new Map(this.plan.columns.map(({ name, direction = 0 }) => [name, direction]));
    const sign = this.classes?.positive === 0 ? -1 : 1;
    const monotone = Int8Array.from(
      outputsOf(pipeline.features),
      ({ source }) => sign * (directions.get(source) ?? 0),
    );
    return monotone.some(Boolean) ? monotone : undefined;
  }

  /** With a mean of 1, so that penalties and leaf sizes mean what they do without weights. */
  private weightsOf(rows: Int32Array): Float32Array | undefined {
    const weights = this.rowWeights(rows);
    if (!weights) return undefined;
    const usual = mean(weights);
    return Float32Array.from(weights, (weight) => weight / usual);
  }

  private targetsOf(rows: Int32Array): Float64Array {
    return gather(this.classes?.codes ?? (this.target.numbers as Float64Array), rows);
  }
}
