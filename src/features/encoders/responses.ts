import type { FitTarget } from './contract.js';

/** One number that an encoder learns to predict: the target itself, or whether it is one class. */
export type Response = (position: number) => number;

/** The classes that get a response each: the second of two, or else up to `most` of the commonest. None for regression. */
export function respondingClasses({ targets, classes }: FitTarget, most: number): number[] {
  if (classes <= 2) return classes === 2 ? [1] : [];
  const counts = new Int32Array(classes);
  for (const label of targets) counts[label]++;
  const commonest = [...counts.keys()].sort((a, b) => counts[b] - counts[a] || a - b).slice(0, most);
  return commonest.sort((a, b) => a - b);
}

export function responsesOf({ targets }: FitTarget, classes: readonly number[]): Response[] {
  if (classes.length === 0) return [(position) => targets[position]];
  return classes.map((label) => (position) => Number(targets[position] === label));
}

/** Names an output that stands for one of several classes. */
export const ofClass = (name: string, classes: readonly number[], place: number): string =>
  classes.length > 1 ? `${name} for class ${classes[place]}` : name;
