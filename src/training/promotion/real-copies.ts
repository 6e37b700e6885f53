import { summariseNumbers } from '../../features/summary.js';
import { valueAt, type Column } from '../../features/table.js';
import type { Groups } from '../groups.js';

/** Fewer copies than this share of the test rows move no metric by much. */
const NOTABLE_SHARE = 0.02;
/** Numbers agree if they are within this share of their range. */
const TOLERANCE = 0.005;
/** For each lookalike whose target differs, so many are taken to agree by chance. */
const CHANCE_ODDS = { classes: 4, numbers: 0.25 };

/** Whether enough test rows have a copy. A real one repeats the target too, unlike a row that is alike by chance. */
export function hasRealCopies(
  { ids, count }: Groups,
  test: Int32Array,
  target: Column,
  hasClasses: boolean,
): boolean {
  const [firsts, lasts] = [new Int32Array(count).fill(-1), new Int32Array(count)];
  ids.forEach((id, row) => {
    if (firsts[id] < 0) firsts[id] = row;
    lasts[id] = row;
  });
  const { min, max } = target.type === 'string' ? { min: 0, max: 0 } : summariseNumbers(target, test);
  let excess = 0;
  for (const row of test) {
    const twin = firsts[ids[row]] === row ? lasts[ids[row]] : firsts[ids[row]];
    if (twin === row) continue;
    const [own, other] = [valueAt(target, row), valueAt(target, twin)];
    const agrees = own === other || Math.abs(Number(own) - Number(other)) < TOLERANCE * (max - min);
    excess += agrees ? 1 : -CHANCE_ODDS[hasClasses ? 'classes' : 'numbers'];
  }
  return excess >= NOTABLE_SHARE * test.length;
}
