import { loadBlocks, scoreInBlocks } from '../../../algorithms/blocks.js';
import type { LabelledTable, SupervisedAlgorithm } from '../../../algorithms/contract.js';
import { resolveParams, trainableOfKind, type Params } from '../../../algorithms/index.js';
import type { Candidate } from '../../../features/candidates.js';
import { layoutOf } from '../../../features/encoders/index.js';
import { bindFeatures, fitFeatures } from '../../../features/fit.js';
import { gather, mean } from '../../../numeric/arrays.js';
import { Random } from '../../../numeric/random.js';
import { fitAlone } from '../../auto/fitting.js';
import { audienceOf } from '../../auto/member.js';
import { AUTO } from '../../plan/search.js';
import type { Parts } from '../../split.js';
import { takeRows } from './sampling.js';
import type { Subject } from './subject.js';

const RANDOM_STREAM = 121;
const ENCODER_FOLDS = 3;

/** Small leaves and long steps learn single rows by heart within a few rounds, as a full model does in many. */
const BOOSTING = {
  memorising: { maxIter: 30, stepSize: 0.3, minInstancesPerNode: 5, numLeaves: 31 },
  steady: { maxIter: 30, stepSize: 0.2, numLeaves: 15 },
};
export type Temper = keyof typeof BOOSTING;

/** A linear model or a single tree is quick already, and cannot recognise what boosting could. */
function standIn({ learner, learned }: Subject, temper: Temper): [SupervisedAlgorithm, Params] {
  const { algorithm: name } = learner.plan.spec;
  const own = name === AUTO ? undefined : trainableOfKind(name, 'supervised');
  if (own?.isLinear) return [own, { ...learned.params, maxIter: 50 }];
  if (own?.name === 'decision-tree') return [own, learned.params];
  const boosting = trainableOfKind('gradient-boosting', 'supervised');
  const common = { earlyStopping: false, maxBins: 64, featureSubsetStrategy: 'all' };
  return [boosting, resolveParams(boosting, { ...common, ...BOOSTING[temper] })];
}

/** A stand-in for a version, with the same encoders, on a sample of the rows. Its parts are positions in the sample. */
export class QuickModel {
  private readonly candidates: Candidate[];
  private readonly foldOf: Uint8Array;
  readonly targets: Float64Array;
  /** 0 for regression. */
  readonly classes: number;

  constructor(
    private readonly subject: Subject,
    readonly rows: Int32Array,
    columns: readonly string[],
    private readonly temper: Temper,
  ) {
    const { learner, learned } = subject;
    // A sample has too few rows for pairs of categories to pay for their encoding.
    this.candidates = learned.kept
      .filter(({ source, partner }) => columns.includes(source) && partner === undefined)
      .map((candidate) => ({ ...candidate, column: takeRows(candidate.column, rows) }));
    ({ targets: this.targets, classes: this.classes } = learner.outcomes(rows, rows.length));
    const random = new Random(learner.plan.spec.seed, RANDOM_STREAM);
    this.foldOf = new Uint8Array(rows.length);
    for (let at = 0; at < rows.length; at++) this.foldOf[at] = random.below(ENCODER_FOLDS);
  }

  /** Fits on one part and scores the other. Undefined if the first has too little to learn from. */
  async score({ train, test }: Parts): Promise<Float64Array | undefined> {
    const { learner } = this.subject;
    const { options, spec } = learner.plan;
    const [algorithm, params] = standIn(this.subject, this.temper);
    const targets = gather(this.targets, train);
    if (targets.every((target) => target === targets[0])) return undefined;
    const { classes } = this;
    const given = learner.rowWeights(train.map((position) => this.rows[position]));
    const usualWeight = given ? mean(given) : 1;
    const weights = given
      ? Float32Array.from(given, (weight) => weight / usualWeight)
      : new Float32Array(train.length).fill(1);
    const fitted = fitFeatures(
      this.candidates,
      train,
      { ...options, audience: audienceOf(algorithm.name), keepGaps: algorithm.learnsGaps },
      { targets, classes, weights, seed: spec.seed, folds: ENCODER_FOLDS, foldOf: this.foldOf },
    );
    if (fitted.features.length === 0) return undefined;
    const { served, training } = bindFeatures(fitted);
    const layout = layoutOf(fitted.features);
    const table: LabelledTable = {
      ...{ rows: train.length, layout, features: training, sourceRows: train },
      ...{ classes, targets, weights },
    };
    const { state } = await fitAlone(spec.seed, (context) => algorithm.fit(table, params, context));

    const scores = new Float64Array(test.length * (classes || 1));
    scoreInBlocks((memory) => loadBlocks(algorithm, state, layout, classes, memory), served, test, scores);
    return scores.every((score) => Math.abs(score) < 1e150) ? scores : undefined;
  }
}
