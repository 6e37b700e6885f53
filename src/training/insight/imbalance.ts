import { sum } from '../../numeric/arrays.js';
import type { TrainSpec } from '../../contract/spec.js';
import { plural, quote } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';

/** A class is rare below this fraction of an even share: 10% of the rows, of two classes. */
const RARE = 0.2;

/** Silent once the spec deals with it, by `balance` or `threshold`. */
export function findImbalance(
  { target, balance = 'none', threshold, engine, algorithm }: TrainSpec,
  labels: string[],
  counts: number[],
): Warning[] {
  const [rarest, rows] = [Math.min(...counts), sum(counts)];
  if (balance !== 'none' || threshold !== undefined || rarest >= (RARE * rows) / counts.length) return [];
  const evidence = `The class ${quote(labels[counts.indexOf(rarest)])} has ${plural(rarest, 'training row')} (${((100 * rarest) / rows).toFixed(1)}%)`;
  const isBinary = counts.length === 2;
  const advice = isBinary ? 'set threshold to "best-f1" or {"recall": r}, or set balance' : 'set balance';
  const message = `${evidence}, so a model can score a high accuracy and seldom give that label. Judge it by recall and prAuc, and ${advice}.`;
  // MLlib's network takes no weights.
  const takesWeights = engine !== 'spark' || algorithm !== 'mlp';
  const remedy = isBinary ? { threshold: 'best-f1' } : { balance: takesWeights ? 'weights' : 'oversample' };
  return [{ code: 'CLASS_IMBALANCE', column: target, message, remedy }];
}
