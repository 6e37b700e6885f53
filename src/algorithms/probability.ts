import type { LabelledTable } from './contract.js';

export function sigmoid(margin: number): number {
  return 1 / (1 + Math.exp(-margin));
}

export function normalise(values: Float64Array): void {
  let total = 0;
  for (let index = 0; index < values.length; index++) total += values[index];
  for (let index = 0; index < values.length; index++) values[index] /= total;
}

/** Turns margins into class probabilities, in place. Two classes have one margin, in `values[0]`. */
export function marginsToProbabilities(values: Float64Array, margins: number): void {
  if (margins === 1) {
    values[1] = sigmoid(values[0]);
    values[0] = sigmoid(-values[0]);
    return;
  }
  let largest = -Infinity;
  for (let index = 0; index < margins; index++) largest = Math.max(largest, values[index]);
  for (let index = 0; index < margins; index++) values[index] = Math.exp(values[index] - largest);
  normalise(values);
}

/** How many margins a model needs: one for regression or two classes, else one for each class. */
export function marginCount(classes: number): number {
  return classes > 2 ? classes : 1;
}

/** Each class's share of the weight. */
export function classShares({
  classes,
  targets,
  weights,
}: Pick<LabelledTable, 'classes' | 'targets' | 'weights'>): number[] {
  const totals = new Float64Array(classes);
  for (let row = 0; row < targets.length; row++) totals[targets[row] | 0] += weights[row];
  const total = totals.reduce((a, b) => a + b);
  return Array.from(totals, (weight) => Math.max(weight / total, 1e-12));
}

/** The margins that give the class shares as probabilities. */
export function priorMargins(shares: readonly number[]): number[] {
  if (shares.length === 2) return [Math.log(shares[1] / shares[0])];
  const logs = shares.map(Math.log);
  const centre = logs.reduce((a, b) => a + b) / logs.length;
  return logs.map((value) => value - centre);
}
