// Measures what a stricter test costs. The quick model is cross-validated twice on one sample: in the usual way, as the
// version was tested, and in the strict way. The two are compared on the rows that both have scored, so a drop never
// comes from the quick model being weaker than the version, or from some rows being harder than others.
import type { Holdout } from '../../../contract/models.js';
import { gather, indices, keepRows, mapValues, mean, sum } from '../../../numeric/arrays.js';
import { primaryScore, primaryValue, type ScoredRows } from '../../evaluation/primary.js';
import type { Parts } from '../../split.js';
import { sumByGroup, type Grouping } from '../../treatments/statistics.js';
import type { QuickModel } from './quick-model.js';
import { CHANCE, type Subject } from './subject.js';

/** In standard errors. A table has several checks, and most tables are sound. */
const LEAST_EVIDENCE = 3;
const LEAST_DROP = { auc: 0.03, r2: 0.05 };
const LEAST_ROWS = 20;
/** The first fold can settle the matter if it has so many rows to compare on, or so many clusters to score. */
const AMPLE = 300;
/** How many folds of the usual and of the strict test have been run at each stage. */
const STAGES = [
  [1, 1],
  [1, Infinity],
  [Infinity, Infinity],
];

function pickIds(ids: Int32Array, positions: Int32Array): Int32Array {
  const picked = new Int32Array(positions.length);
  for (let place = 0; place < positions.length; place++) picked[place] = ids[positions[place]];
  return picked;
}

/** Out-of-fold scores, of as many folds as have been run. */
export class CrossValidation {
  /** `width` for each row of the sample. */
  private readonly scores: Float64Array;
  private readonly isScored: Uint8Array;
  private readonly width: number;
  private finished = 0;

  constructor(
    readonly model: QuickModel,
    private readonly folds: readonly Parts[],
  ) {
    this.width = model.classes || 1;
    this.scores = new Float64Array(model.rows.length * this.width);
    this.isScored = new Uint8Array(model.rows.length);
  }

  async run(count: number): Promise<void> {
    for (; this.finished < Math.min(count, this.folds.length); this.finished++) {
      const { train, test } = this.folds[this.finished];
      const scores = test.length > 0 && (await this.model.score({ train, test }));
      if (scores) this.record(test, scores);
    }
  }

  /** Those of the positions that have a score. */
  scored(among = indices(this.model.rows.length)): Int32Array {
    return keepRows(among, (at) => this.isScored[at] === 1);
  }

  /** The distance from the prediction to the truth. Unlike its square, it lets no few rows decide. */
  errorAt(at: number): number {
    const { scores, width } = this;
    const target = this.model.targets[at];
    if (width === 1) return Math.abs(scores[at] - target);
    let squares = 0;
    for (let label = 0; label < width; label++)
      squares += (scores[at * width + label] - Number(label === target)) ** 2;
    return Math.sqrt(squares);
  }

  rowsAt({ learner }: Subject, positions: Int32Array): ScoredRows {
    const { width, model } = this;
    const scores = new Float64Array(positions.length * width);
    for (let place = 0; place < positions.length; place++)
      for (let label = 0; label < width; label++)
        scores[place * width + label] = this.scores[positions[place] * width + label];
    const weights = learner.rowWeights(pickIds(model.rows, positions));
    return { actual: gather(model.targets, positions), scores, classes: model.classes, weights };
  }

  private record(positions: Int32Array, scores: Float64Array): void {
    const { width } = this;
    for (let place = 0; place < positions.length; place++) {
      this.isScored[positions[place]] = 1;
      for (let label = 0; label < width; label++)
        this.scores[positions[place] * width + label] = scores[place * width + label];
    }
  }
}

export interface Question {
  usual: CrossValidation;
  strict: CrossValidation;
  /** Rows that are not independent, for the test of the drop and for the interval. */
  clusters?: Grouping;
  /** The share of the version's lead over chance that must be lost for the drop to matter. */
  leastShare: number;
}

export interface Measurement extends Pick<Holdout, 'metric' | 'value' | 'interval'> {
  /** The drop is too large for chance, and large enough to matter. */
  drops: boolean;
}

/** The paired t statistic of the rise in error, over clusters. */
function evidenceOfDrop({ usual, strict, clusters }: Question, shared: Int32Array): number {
  const rises = new Float64Array(shared.length);
  for (let place = 0; place < shared.length; place++)
    rises[place] = strict.errorAt(shared[place]) - usual.errorAt(shared[place]);
  const rise = mean(rises);
  const grouping = clusters
    ? { groups: clusters.groups, groupOf: pickIds(clusters.groupOf, shared) }
    : { groups: shared.length, groupOf: indices(shared.length) };
  const deviations = sumByGroup(grouping, (place) => rises[place] - rise);
  return sum(rises) / Math.sqrt(sum(mapValues(deviations, (deviation) => deviation ** 2)));
}

/** Undefined if the rows are too few or too alike to have a score. */
export async function measure(subject: Subject, question: Question): Promise<Measurement | undefined> {
  const { metric, reported } = subject;
  const { usual, strict, clusters, leastShare } = question;
  const chance = CHANCE[metric];
  const leastDrop = Math.max(LEAST_DROP[metric], leastShare * (reported - chance));
  const scoreOf = (side: CrossValidation, positions: Int32Array): number =>
    positions.length < LEAST_ROWS ? NaN : (primaryValue(side.rowsAt(subject, positions)) ?? NaN);
  let [drop, evidence] = [NaN, NaN];
  for (const [usualFolds, strictFolds] of STAGES) {
    await usual.run(usualFolds);
    await strict.run(strictFolds);
    const scored = strict.scored();
    const shared = usual.scored(scored);
    drop = scoreOf(usual, shared) - scoreOf(strict, shared);
    evidence = evidenceOfDrop(question, shared);
    const hasValue =
      strictFolds > 1 ||
      (clusters ? new Set(pickIds(clusters.groupOf, scored)).size : scored.length) >= AMPLE;
    const isPlain = hasValue && drop > 1.5 * leastDrop && evidence > 2 * LEAST_EVIDENCE;
    if (shared.length >= AMPLE && (isPlain || drop < leastDrop / 2)) break;
  }
  if (Number.isNaN(drop)) return undefined;
  const scored = strict.scored();
  const groups = clusters && pickIds(clusters.groupOf, scored);
  const { value: score, interval } = primaryScore({ ...strict.rowsAt(subject, scored), groups });
  if (score === undefined || !interval) return undefined;

  // The version is expected to keep the share of its lead over chance that the quick model keeps of its own.
  const quickLead = scoreOf(usual, usual.scored()) - chance;
  const gain = quickLead > LEAST_DROP[metric] ? Math.max(1, (reported - chance) / quickLead) : 1;
  const estimate = (own: number): number =>
    own > chance ? Math.min(1, chance + gain * (own - chance)) : own;
  const value = estimate(score);
  return {
    metric,
    value,
    interval: { metric, low: estimate(interval.low), high: estimate(interval.high) },
    drops: Math.min(drop, reported - value) >= leastDrop && evidence >= LEAST_EVIDENCE,
  };
}
