import { indices, mean, sum } from '../../numeric/arrays.js';
import type { Contrast } from '../../contract/releases.js';
import { Random } from '../../numeric/random.js';
import { LOWER_IS_BETTER, type Measure } from './measures.js';
import { studentBound } from './student.js';

const MOST_GROUPS = 50;
/** With fewer, a spread of zero could be luck. */
export const LEAST_OUTCOMES = 10;

/** Why the outcomes may hold less evidence than their number suggests. */
interface Dependence {
  /** Outcomes with the same number are left out together. */
  clusters?: Int32Array;
  /** A limit on the degrees of freedom, where the metric rests on a few of the outcomes. */
  mostFreedom?: number;
}

/**
 * How much worse the candidate is, with an interval by the delete-a-group jackknife: for G groups,
 * variance = (G − 1) / G · Σ (drop without group g − their mean)². Both sides lose the same rows, so what the rows
 * have in common cancels. Undefined if the rows are too few or too alike.
 */
export function contrast(
  metric: string,
  sides: { candidate: Measure; reference: Measure },
  outcomes: number,
  confidence: number,
  { clusters = indices(outcomes), mostFreedom = Infinity }: Dependence = {},
): Contrast | undefined {
  const order = Int32Array.from(new Set(clusters));
  if (order.length < LEAST_OUTCOMES) return undefined;
  const sign = LOWER_IS_BETTER.includes(metric) ? -1 : 1;
  const kept = new Uint8Array(outcomes).fill(1);
  const [candidate, reference] = [sides.candidate(kept), sides.reference(kept)];
  const groups = Math.min(MOST_GROUPS, order.length);
  // Dealt at random, since traffic may repeat with a period.
  new Random(outcomes).shuffle(order);
  const groupOf = new Uint8Array(order.reduce((a, b) => Math.max(a, b)) + 1);
  order.forEach((cluster, place) => (groupOf[cluster] = place % groups));
  const drops = Array.from({ length: groups }, (_, group) => {
    for (let outcome = 0; outcome < outcomes; outcome++)
      kept[outcome] = Number(groupOf[clusters[outcome]] !== group);
    return sign * (sides.reference(kept) - sides.candidate(kept));
  });
  const centre = mean(drops);
  const variance = ((groups - 1) / groups) * sum(drops.map((drop) => (drop - centre) ** 2));
  const margin = studentBound(confidence, Math.min(groups - 1, mostFreedom)) * Math.sqrt(variance);
  const drop = sign * (reference - candidate) || 0;
  if (!Number.isFinite(drop + margin)) return undefined;
  return {
    metric,
    outcomes,
    candidate,
    reference,
    drop,
    low: drop - margin,
    high: drop + margin,
    confidence,
  };
}

export function describeContrast({
  metric,
  outcomes,
  candidate,
  reference,
  low,
  high,
  confidence,
}: Contrast): string {
  const [own, other, from, to] = [candidate, reference, low, high].map((figure) =>
    Number(figure.toPrecision(4)),
  );
  const level = Number((100 * confidence).toFixed(2));
  return `${metric} ${own} against ${other} on ${outcomes} outcomes; the ${level}% interval of the drop is ${from} to ${to}`;
}
