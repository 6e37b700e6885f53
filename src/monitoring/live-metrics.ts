import type { Target } from '../contract/models.js';
import type { LiveMetrics } from '../contract/monitoring.js';
import type { Prediction } from '../contract/serving.js';
import { readLabel } from '../models/outcome.js';
import { listMeasures, type Measures } from '../releases/evidence/measures.js';
import { measuresOf, newLabelOf, readOutcome } from '../releases/evidence/outcomes.js';
import type { LoggedOutcome } from '../prediction-log/reading.js';

function truthOf(target: Target, actual: unknown, otherLabels: readonly string[]): number | undefined {
  const known = readOutcome(target, actual);
  const label = known === undefined ? newLabelOf(target, actual) : undefined;
  if (label === undefined || !target.labels) return known;
  return target.labels.length + (readLabel(otherLabels, label) ?? otherLabels.length);
}

/** The outcomes of `predict`, each as its number or class index. Classes are numbered as `measuresOf` has them. */
export function readableOutcomes(
  target: Target,
  outcomes: LoggedOutcome[],
  otherLabels: readonly string[] = [],
): (LoggedOutcome & { truth: number })[] {
  return outcomes.flatMap((outcome) => {
    const truth =
      outcome.call === 'predict' ? truthOf(target, JSON.parse(outcome.actual), otherLabels) : undefined;
    return truth === undefined ? [] : { ...outcome, truth };
  });
}

export function measureLists(outcomes: LoggedOutcome[]): Measures {
  const lists = outcomes.map(({ answer }) => JSON.parse(answer) as string[]);
  const places = outcomes.map(({ actual }, row) => {
    const chosen = JSON.parse(actual) as string | number | null;
    // An id that is text must match exactly, but 7 may also be written 7.0.
    if (typeof chosen === 'string' && /^\d+\.0+$/.test(chosen)) return readLabel(lists[row], chosen) ?? -1;
    return chosen === null ? -1 : lists[row].indexOf(String(chosen).trim());
  });
  return listMeasures(
    places,
    lists.map(({ length }) => length),
  );
}

function figuresOf(measures: Measures, rows: number): Record<string, number> {
  const all = new Uint8Array(rows).fill(1);
  const figures = Object.entries(measures).map(([name, measure]) => [name, measure(all)] as const);
  return Object.fromEntries(figures.filter(([, figure]) => Number.isFinite(figure)));
}

/** From the answers as they were given. */
export function liveMetrics(target: Target, outcomes: LoggedOutcome[]): LiveMetrics | null {
  const rows = readableOutcomes(target, outcomes);
  const lists = outcomes.filter(({ call }) => call === 'recommend');
  if (rows.length + lists.length === 0) return null;
  const measures = measuresOf(
    target,
    rows.map(({ truth }) => truth),
    rows.map(({ answer }) => JSON.parse(answer) as Prediction),
  );
  return {
    outcomes: rows.length + lists.length,
    ...figuresOf(measures, rows.length),
    ...figuresOf(measureLists(lists), lists.length),
  };
}
