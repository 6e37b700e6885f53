import { indices } from '../../src/numeric/arrays.js';
import { Random } from '../../src/numeric/random.js';
import { classMeasures, valueMeasures } from '../../src/releases/evidence/measures.js';
import { countTries, sketchRows, withTry } from '../../src/training/promotion/tries.js';
import { findingOf, Inconclusive, type Comparison } from '../../src/training/promotion/verdict.js';

// Generated scores, judged by the code that judges versions. An outcome follows a standard normal signal, and a
// version sees that signal through an error of its own. So two versions with errors of one size are exactly equal.

export interface Scenario {
  metric: 'auc' | 'r2';
  rows: number;
  /** The positive class is what lies above this. The default makes it 30% of the rows, and 2.3 makes it 2%. */
  cut?: number;
  /** The rows of a group share most of their signal and of each version's error. */
  groupSize?: number;
  /** Judge grouped rows as if they were independent. */
  ignoresGroups?: boolean;
  /** Each try has rows of its own. */
  isFresh?: boolean;
}

/** The standard deviation of a version's error. */
export const ERRORS = { live: 0.8, equal: 0.8, worse: 0.9, better: 0.3 };

const TRIES = 20;

function drawer({ rows, groupSize = 1 }: Scenario, random: Random): () => Float64Array {
  return () => {
    const shared = Array.from({ length: Math.ceil(rows / groupSize) }, () => random.normal());
    return new Float64Array(rows).map(
      (_, row) => 0.8 * shared[Math.floor(row / groupSize)] + 0.6 * random.normal(),
    );
  };
}

function drawTest(scenario: Scenario, random: Random) {
  const draw = drawer(scenario, random);
  const [signal, noise] = [draw(), draw()];
  const values = signal.map((value, row) => value + 0.5 * noise[row]);
  const labels = values.map((value) => Number(value > (scenario.cut ?? 0.6)));
  const version = (error: number) => {
    const scores = draw().map((value, row) => (signal[row] + error * value) / (1 + error ** 2));
    if (scenario.metric === 'r2') return valueMeasures(values, scores).r2;
    const probabilities = Float64Array.from([...scores].flatMap((score) => [-score, score]));
    return classMeasures({ classes: 2, positive: 1, actual: labels, predicted: labels, probabilities }).auc;
  };
  const sketch = sketchRows(signal.map(() => random.next() * 2 ** 52));
  return {
    version,
    classes: scenario.metric === 'auc' ? labels : undefined,
    reference: version(ERRORS.live),
    sketch,
  };
}

function wins(comparison: Comparison): boolean {
  try {
    return findingOf(comparison, 1).verdict === 'better';
  } catch (error) {
    if (error instanceof Inconclusive) return false;
    throw error;
  }
}

/** Makes 20 tries against one live version, each with the error that `errorOf` gives it. Undefined only counts as a try. */
export function runTries(scenario: Scenario, seed: number, errorOf: (attempt: number) => number | undefined) {
  const { metric, rows, groupSize, ignoresGroups, isFresh } = scenario;
  const random = new Random(seed);
  const outcomes = indices(rows);
  const groups = groupSize && !ignoresGroups ? outcomes.map((row) => row / groupSize) : undefined;
  let test = drawTest(scenario, random);
  let earlier: string[] = [];
  for (let attempt = 1; attempt <= TRIES; attempt++) {
    const error = errorOf(attempt);
    if (error !== undefined) {
      const { reference, classes } = test;
      const scores = { candidate: test.version(error), reference, outcomes, classes, rows };
      const tries = countTries(test.sketch, earlier);
      if (wins({ metric, scores, groups, tries })) return true;
    }
    earlier = withTry(test.sketch, earlier);
    if (isFresh) test = drawTest(scenario, random);
  }
  return false;
}

/** The share of runs with a promotion. A better version comes only as the last try. */
export function promotionRate(scenario: Scenario, rival: 'equal' | 'worse' | 'better', runs: number): number {
  const errorOf = (attempt: number) => (rival !== 'better' || attempt === TRIES ? ERRORS[rival] : undefined);
  return indices(runs).filter((run) => runTries(scenario, run, errorOf)).length / runs;
}
