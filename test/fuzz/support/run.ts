import fc from 'fast-check';
import { expect } from 'vitest';
import { ModelyardError } from '../../../src/base/errors.js';
import { watched } from './watchdog.js';

const SEED = Number(process.env.FUZZ_SEED ?? 1);
/** Multiplies the number of cases. */
const SCALE = Number(process.env.FUZZ_SCALE ?? 1);

/** No input here is over a few hundred kilobytes. Processor time is counted, so a busy machine changes nothing. */
const MOST_SECONDS = 5;
const MOST_GROWTH_BYTES = 512 * 2 ** 20;

function checkRefusal(error): void {
  if (!(error instanceof ModelyardError) || error.status >= 500) throw error;
  expect(error.message).not.toMatch(/modelyard-test-|node_modules|\n\s+at /);
}

/** What the work gives, or undefined if it gives a coded refusal. Any other error is a fault. */
export async function unlessRefused(work, codes?: string[]) {
  try {
    return await work();
  } catch (error) {
    checkRefusal(error);
    if (codes) expect(codes, error.message).toContain(error.code);
  }
}

async function withinBounds(work) {
  const [before, peak] = [process.cpuUsage(), process.resourceUsage().maxRSS];
  const result = await work();
  const { user, system } = process.cpuUsage(before);
  expect((user + system) / 1e6, 'seconds for one case').toBeLessThan(MOST_SECONDS);
  expect((process.resourceUsage().maxRSS - peak) * 1024, 'growth in one case').toBeLessThan(
    MOST_GROWTH_BYTES,
  );
  return result;
}

/** Holds every case to `check`, within the bounds on time and memory. */
export function forAll(runs: number, arbitrary, check): Promise<void> {
  const test = expect.getState().currentTestName;
  const property = fc.asyncProperty(
    arbitrary,
    async (value) => void (await watched({ test, value }, () => withinBounds(() => check(value)))),
  );
  return fc.assert(property, {
    seed: SEED,
    numRuns: Math.ceil(runs * SCALE),
    includeErrorInReport: true,
    // Shrinking a case that reads a file can take minutes.
    endOnFailure: process.env.FUZZ_SHRINK === '0',
  });
}

/**
 * For input that may be broken. `attempt` gives something if it was answered, and undefined if it was refused. Both must
 * occur: input that is always refused never gets past the first check, and input that never is tries no check at all.
 */
export async function fuzz(runs: number, arbitrary, attempt): Promise<void> {
  const counts = { answered: 0, refused: 0 };
  await forAll(runs, arbitrary, async (value) => {
    counts[(await attempt(value)) === undefined ? 'refused' : 'answered']++;
  });
  const least = 0.02 * (counts.answered + counts.refused);
  expect(Math.min(counts.answered, counts.refused), JSON.stringify(counts)).toBeGreaterThan(least);
}

/** JSON would write NaN and infinity as null. */
export function expectFinite(value, path = 'the answer'): void {
  if (typeof value === 'object' && value !== null)
    for (const [key, inner] of Object.entries(value)) expectFinite(inner, `${path}.${key}`);
  else if (typeof value === 'number' && !Number.isFinite(value)) throw new Error(`${path} is ${value}`);
}
