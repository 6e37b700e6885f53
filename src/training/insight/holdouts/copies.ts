import { isSmallOrWide } from '../../../algorithms/linear/tuning.js';
import { trainableOfKind } from '../../../algorithms/index.js';
import { layoutOf } from '../../../features/encoders/index.js';
import { indices, keepRows } from '../../../numeric/arrays.js';
import { groupCopies, groupRows, type Groups } from '../../groups.js';
import { AUTO } from '../../plan/search.js';
import type { Parts } from '../../split.js';
import { sampleOf } from '../../treatments/sample.js';
import { sampleForPairs } from './sampling.js';
import type { Subject } from './subject.js';

/** Fewer copies than this share of the test rows could not move a score by an amount that matters. */
const NOTABLE_SHARE = 0.05;
/** In a sample, fewer could be chance. */
const LEAST_PAIRS = 3;

/** Real copies have one target. Rows that share less of its variance than this are only alike. */
const LEAST_AGREEMENT = 0.6;

export interface Copies {
  /** For each row of the frame, a number that it shares with its copies. */
  ids: Int32Array;
  /** Of the test rows, those with a copy in training. */
  share: number;
  /** Most are equal in every feature, and not just near. */
  areExact: boolean;
}

/** A linear model with few coefficients for its rows has no room to learn any of them by heart. */
function canMemorise({ learner, learned, rows }: Subject): boolean {
  const { algorithm } = learner.plan.spec;
  if (algorithm === AUTO || !trainableOfKind(algorithm, 'supervised').isLinear) return true;
  const learnsLevels = learned.kept.some(({ kind }) => kind === 'text' || kind === 'target');
  return learnsLevels || isSmallOrWide({ rows: rows.length, layout: layoutOf(learned.pipeline.features) });
}

/** One less the mean squared difference between the targets of copies, over that between any two rows. */
function agreementOf({ learner }: Subject, sample: Int32Array, { ids, count }: Groups): number {
  const { residuals } = sampleOf(learner.outcomes(sample, sample.length));
  const latest = new Float64Array(count).fill(NaN);
  let [differences, squares] = [0, 0];
  residuals.forEach((residual, at) => {
    const other = latest[ids[at]];
    latest[ids[at]] = residual;
    if (Number.isNaN(other)) return;
    differences += (residual - other) ** 2;
    squares += residual ** 2 + other ** 2;
  });
  return 1 - differences / squares;
}

/** The copies and near copies by the features used, if enough of them cross the split. A sample is searched first. */
export function findCrossingCopies(subject: Subject, { train, test }: Parts): Copies | undefined {
  const { frame, learner, rows } = subject;
  if (!canMemorise(subject)) return undefined;
  const columns = learner.plan.columns.map(({ name }) => frame.column(name));
  const sample = sampleForPairs(rows, 12, learner.plan.spec.seed);
  let groups = groupCopies(columns, sample);
  const pairs = sample.length - groups.count;
  const areCommon = pairs >= LEAST_PAIRS && (2 * pairs * rows.length) / sample.length ** 2 >= NOTABLE_SHARE;
  if (!areCommon || !(agreementOf(subject, sample, groups) >= LEAST_AGREEMENT)) return undefined;
  if (sample.length < rows.length) groups = groupCopies(columns, rows);
  const ids = indices(frame.rows).fill(-1);
  rows.forEach((row, position) => (ids[row] = groups.ids[position]));
  const isTrained = new Uint8Array(groups.count);
  for (const row of train) isTrained[ids[row]] = 1;
  const share = keepRows(test, (row) => isTrained[ids[row]] === 1).length / test.length;
  if (share < NOTABLE_SHARE) return undefined;
  const areExact = 2 * (sample.length - groupRows(columns, sample).count) > pairs;
  return { ids, share, areExact };
}
