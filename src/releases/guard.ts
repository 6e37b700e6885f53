import type { Contrast, Guard } from '../contract/releases.js';
import { contrast } from './evidence/contrast.js';
import type { Measure } from './evidence/measures.js';

/** What the intervals of all of a guard's looks may miss, together. */
const ERROR_BUDGET = 0.05;

/** Look k spends 1 / (k·(k + 1)) of the budget, and those shares add up to 1 however many looks there are. */
export function takeLook(
  { metric, looks }: Pick<Guard, 'metric' | 'looks'>,
  sides: { candidate: Measure; reference: Measure },
  outcomes: number,
): Contrast | undefined {
  return contrast(metric, sides, outcomes, 1 - ERROR_BUDGET / ((looks + 1) * (looks + 2)));
}

export function fires({ maxDrop }: Pick<Guard, 'maxDrop'>, look: Contrast | undefined): look is Contrast {
  return look !== undefined && look.drop > maxDrop && look.low > 0;
}

/** The guard after a look at so many outcomes. One that gave no figures spent nothing. */
export function afterLook(guard: Guard, outcomes: number, look: Contrast | undefined): Guard {
  let { nextLookAt } = guard;
  while (nextLookAt <= outcomes) nextLookAt *= 2;
  return { ...guard, nextLookAt, ...(look && { looks: guard.looks + 1, lastLook: look }) };
}
