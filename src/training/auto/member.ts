import { scoreInBlocks } from '../../algorithms/blocks.js';
import { scanFeature } from '../../algorithms/columns.js';
import type { FitContext, LabelledTable } from '../../algorithms/contract.js';
import { loadMemberBlocks } from '../../algorithms/ensemble/blocks.js';
import { IDENTITY, layoutFor, type Link, type Member } from '../../algorithms/ensemble/members.js';
import { resolveParams, trainableOfKind, type Params } from '../../algorithms/index.js';
import { marginCount } from '../../algorithms/probability.js';
import { heldRows, learnedRows, type Holdout } from '../../algorithms/tied-folds.js';
import { rowsAt } from '../../algorithms/weights.js';
import type { Audience } from '../../features/encoders/contract.js';
import { sharedArray } from '../../numeric/arrays.js';
import { withFill } from '../../numeric/encoding.js';
import type { Recipe } from './portfolio.js';

/** One recipe, and the features of the table that it reads. */
export interface Entrant extends Recipe {
  features: Int32Array;
}

export interface MemberFit {
  member: Omit<Member, 'weight'>;
  /** As used. Where it stopped early, `maxIter` is the number of rounds that it kept. */
  params: Params;
  /** For the held rows in order, what members are averaged on. */
  heldScores: Float64Array;
}

export const audienceOf = (algorithm: string): Audience =>
  trainableOfKind(algorithm, 'supervised').learnsGaps ? 'trees' : 'smooth';

/** The share of the values above zero that lie below the shift, which keeps the logarithm of zero near theirs. */
const SHIFT_SHARE = 0.1;

/** A member may go past the training targets by as much as their range, or by a factor of e on the log scale. */
function linkFor(targets: Float64Array, isLog = false): Link {
  const sorted = targets.slice().sort();
  const [least, most] = [sorted[0], sorted[sorted.length - 1]];
  if (!isLog) return { ...IDENTITY, least: 2 * least - most, most: 2 * most - least };
  const positive = sorted.filter((value) => value > 0);
  const shift = least > 0 ? 0 : positive[Math.floor(SHIFT_SHARE * positive.length)];
  return { isLog, factor: 1, shift, least: Math.log(least + shift) - 1, most: Math.log(most + shift) + 1 };
}

function meanOfFeature(table: LabelledTable, feature: number): number {
  let [total, count] = [0, 0];
  scanFeature(table, feature, { start: 0, end: table.rows }, (values) => {
    for (let row = 0; row < values.length; row++) {
      if (Number.isNaN(values[row])) continue;
      total += values[row];
      count++;
    }
  });
  return total / count || 0;
}

/** Fits one entrant on the table, less any held rows, and scores those. */
export async function fitMember(
  whole: LabelledTable,
  entrant: Entrant,
  context: FitContext,
  holdout?: Holdout,
): Promise<MemberFit> {
  const { features, isLog } = entrant;
  const algorithm = trainableOfKind(entrant.algorithm, 'supervised');
  const link = whole.classes > 0 ? IDENTITY : linkFor(whole.targets, isLog);
  let table: LabelledTable = {
    ...whole,
    layout: layoutFor(entrant, whole.layout),
    features: Array.from(features, (feature) => whole.features[feature]),
    monotone: whole.monotone && Int8Array.from(features, (feature) => whole.monotone?.[feature] ?? 0),
  };
  if (isLog) {
    table.targets = sharedArray(Float64Array, whole.rows);
    whole.targets.forEach((target, row) => (table.targets[row] = Math.log(target + link.shift)));
  }
  if (holdout)
    table = algorithm.stopsOnValidation
      ? { ...table, validation: holdout }
      : rowsAt(table, learnedRows(holdout));
  const fills = algorithm.learnsGaps
    ? undefined
    : Float64Array.from(features, (_, feature) => meanOfFeature(table, feature));
  if (fills) table.features = table.features.map((bound, feature) => withFill(bound, fills[feature]));

  const { state, params, rounds } = await algorithm.fit(
    table,
    resolveParams(algorithm, entrant.params),
    context,
  );
  const member = { algorithm: algorithm.name, link, features, fills, state };
  const held = holdout ? heldRows(holdout).map((position) => whole.sourceRows[position]) : new Int32Array(0);
  const outputs = marginCount(whole.classes);
  const heldScores = new Float64Array(held.length * outputs);
  if (holdout)
    scoreInBlocks(
      (memory) => loadMemberBlocks(member, whole.layout, whole.classes, memory),
      whole.features,
      held,
      heldScores,
    );
  return { member, params: rounds === undefined ? params : { ...params, maxIter: rounds }, heldScores };
}
