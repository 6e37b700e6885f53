import { indices } from '../../../numeric/arrays.js';
import { Random } from '../../../numeric/random.js';
import { numberValues } from '../../../numeric/value-hashes.js';
import type { Outcomes } from '../../association.js';

const SAMPLE_STREAM = 131;
/** A threshold is told from a steep slope by the few rows beside it, so classes need more rows. */
const MOST_ROWS = { classes: 1500, numbers: 600 };
const LEAST_UNCOMMON = { classes: 5, numbers: 10 };
const LEAST_ROWS_OF_A_VALUE = 150;

/** The rows that do not have the commonest value. */
function countUncommon(targets: Float64Array): number {
  const { groupOf, groups } = numberValues(targets);
  const counts = new Int32Array(groups);
  let commonest = 0;
  for (let row = 0; row < groupOf.length; row++) commonest = Math.max(commonest, ++counts[groupOf[row]]);
  return targets.length - commonest;
}

/** Among many columns, one will single out a handful of rows by chance. */
export function hasEnoughVariety({ targets, classes }: Outcomes): boolean {
  return countUncommon(targets) >= (classes > 0 ? LEAST_UNCOMMON.classes : LEAST_UNCOMMON.numbers);
}

/**
 * A shuffled sample in which no value of the target has many more rows than all the others together.
 * Otherwise "always 0" would pass for a formula, and a rare class would have no rows to judge by.
 */
export function sampleOutcomes({ rows, targets, classes }: Outcomes): Outcomes {
  const most = classes > 0 ? MOST_ROWS.classes : MOST_ROWS.numbers;
  const others = Math.max(countUncommon(targets), classes > 0 ? LEAST_ROWS_OF_A_VALUE : 1);
  const quota = Math.min(most / 2, others);

  const random = new Random(0, SAMPLE_STREAM);
  const order = indices(rows.length);
  random.shuffle(order);
  const taken = new Map<number, number>();
  const chosen: number[] = [];
  for (let index = 0; index < order.length && chosen.length < most; index++) {
    const count = taken.get(targets[order[index]]) ?? 0;
    if (count >= quota) continue;
    taken.set(targets[order[index]], count + 1);
    chosen.push(order[index]);
  }
  const positions = Int32Array.from(chosen);
  random.shuffle(positions);
  return {
    rows: positions.map((position) => rows[position]),
    targets: Float64Array.from(positions, (position) => targets[position]),
    classes,
  };
}
