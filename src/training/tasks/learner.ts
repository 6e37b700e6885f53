import { algorithmOfKind, type Params } from '../../algorithms/index.js';
import { gather } from '../../arrays.js';
import { ModelyardError } from '../../errors.js';
import type { Candidate } from '../../features/candidates.js';
import type { ClassifierData, RegressorData } from '../../models/model-data.js';
import { balanceRows } from '../balance.js';
import { scoreRows } from '../evaluation/steps.js';
import type { SupervisedPlan } from '../plan/plan.js';
import { defaultThreshold } from '../threshold.js';
import type { Workshop } from '../workshop.js';
import type { Classes } from './classes.js';
import { featureTable, prepare, type Prepared } from './preparation.js';

export interface Learned extends Prepared {
  model: ClassifierData | RegressorData;
  params: Params;
  converged: boolean;
}

/** Fits the pipeline, the balancing and the algorithm, all on the rows that it is given and no others. */
export class Learner {
  constructor(
    private readonly plan: SupervisedPlan,
    private readonly workshop: Workshop,
    private readonly candidates: Candidate[],
    /** For each row of the frame: its class, or the number to predict. */
    private readonly targets: Float64Array | Int32Array,
    readonly classes?: Classes,
  ) {}

  targetsOf(rows: Int32Array): Float64Array {
    return gather(this.targets, rows);
  }

  async fit(trainingRows: Int32Array, given: Params): Promise<Learned> {
    const { plan, classes } = this;
    const { algorithm, balance, seed } = plan.spec;
    this.workshop.enter('prepare');
    const prepared = prepare(plan, this.candidates, trainingRows);
    const { rows, weights, corrections } = balanceRows(balance, classes, trainingRows, seed);
    const table = {
      ...featureTable(prepared, rows),
      classes: classes?.count ?? 0,
      targets: this.targetsOf(rows),
      weights,
    };
    const { state, params, converged } = await this.workshop.fit((context) =>
      algorithmOfKind(algorithm, 'supervised').fit(table, given, context),
    );
    const fitted = { algorithm, pipeline: prepared.pipeline, state };
    if (!classes) return { ...prepared, model: { task: 'regression', ...fitted }, params, converged };
    const { labels, positive } = classes;
    const decision =
      positive === undefined ? undefined : { positive, threshold: defaultThreshold(positive, corrections) };
    return {
      ...prepared,
      model: { task: 'classification', ...fitted, labels, corrections, decision },
      params,
      converged,
    };
  }

  async score({ model, bound }: Learned, rows: Int32Array): Promise<Float64Array> {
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
}
