// Measures what a stricter test costs. The quick model is cross-validated twice on one sample: in the usual way, as the
// version was tested, and in the strict way. The two are compared on the rows that both have scored, so a drop never
// comes from the quick model being weaker than the version, or from some rows being harder than others.
import type { Holdout } from '../../../contract/models.js';
import { gather, indices, keepRows, mean, sum } from '../../../numeric/arrays.js';
import { primaryScore } from '../../evaluation/primary.js';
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

/** Out-of-fold scores, of as many folds as have been run. */
export class CrossValidation {
  private readonly scoresAt: (Float64Array | undefined)[] = [];
  private finished = 0;

  constructor(
    readonly model: QuickModel,
    private readonly folds: readonly Parts[],
  ) {}

  async run(count: number): Promise<void> {
    for (; this.finished < Math.min(count, this.folds.length); this.finished++) {
      const { train, test } = this.folds[this.finished];
      const scores = test.length > 0 && (await this.model.score({ train, test }));
      if (!scores) continue;
      const width = scores.length / test.length;
      test.forEach((at, place) => (this.scoresAt[at] = scores.subarray(place * width, (place + 1) * width)));
    }
  }

  /** Those of the positions that have a score. */
  scored(among = indices(this.model.rows.length)): Int32Array {
    return keepRows(among, (at) => this.scoresAt[at] !== undefined);
  }

  /** The distance from the prediction to the truth. Unlike its square, it lets no few rows decide. */
  errorAt(at: number): number {
    const [scores, target] = [this.scoresAt[at] as Float64Array, this.model.targets[at]];
    if (scores.length === 1) return Math.abs(scores[0] - target);
    return Math.sqrt(sum(scores.map((score, label) => (score - Number(label === target)) ** 2)));
  }

  evaluate({ learner }: Subject, positions: Int32Array, clusters?: Grouping) {
    const width = learner.classes?.count ?? 1;
    const scores = new Float64Array(positions.length * width);
    positions.forEach((at, place) => scores.set(this.scoresAt[at] as Float64Array, place * width));
    const actual = gather(this.model.targets, positions);
    const weights = learner.rowWeights(positions.map((at) => this.model.rows[at]));
    const groups = clusters && positions.map((at) => clusters.groupOf[at]);
    return primaryScore({ actual, scores, classes: learner.classes?.count ?? 0, weights, groups });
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
  const rises = Float64Array.from(shared, (at) => strict.errorAt(at) - usual.errorAt(at));
  const rise = mean(rises);
  const grouping = clusters
    ? { groups: clusters.groups, groupOf: shared.map((at) => clusters.groupOf[at]) }
    : { groups: shared.length, groupOf: indices(shared.length) };
  const deviations = sumByGroup(grouping, (place) => rises[place] - rise);
  return sum(rises) / Math.sqrt(sum(deviations.map((deviation) => deviation ** 2)));
}

/** Undefined if the rows are too few or too alike to have a score. */
export async function measure(subject: Subject, question: Question): Promise<Measurement | undefined> {
  const { metric, reported } = subject;
  const { usual, strict, clusters, leastShare } = question;
  const chance = CHANCE[metric];
  const leastDrop = Math.max(LEAST_DROP[metric], leastShare * (reported - chance));
  const scoreOf = (side: CrossValidation, positions: Int32Array): number =>
    positions.length < LEAST_ROWS ? NaN : (side.evaluate(subject, positions).value ?? NaN);
  let [drop, evidence] = [NaN, NaN];
  for (const [usualFolds, strictFolds] of STAGES) {
    await usual.run(usualFolds);
    await strict.run(strictFolds);
    const scored = strict.scored();
    const shared = usual.scored(scored);
    drop = scoreOf(usual, shared) - scoreOf(strict, shared);
    evidence = evidenceOfDrop(question, shared);
    const hasValue =
      strictFolds > 1 || new Set(scored.map((at) => clusters?.groupOf[at] ?? at)).size >= AMPLE;
    const isPlain = hasValue && drop > 1.5 * leastDrop && evidence > 2 * LEAST_EVIDENCE;
    if (shared.length >= AMPLE && (isPlain || drop < leastDrop / 2)) break;
  }
  if (Number.isNaN(drop)) return undefined;
  const { value: score, interval } = strict.evaluate(subject, strict.scored(), clusters);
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
