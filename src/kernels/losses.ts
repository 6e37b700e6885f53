import type { RawKernels } from './raw.js';

/** A multiple of eight rows. A target is a class index or a number. */
export interface LossBlock {
  margins: Float64Array;
  targets: Float32Array;
  weights: Float32Array;
}

/** Each gives the weighted sum of the loss, and overwrites each margin with the weighted slope there. */
export interface LossKernels {
  /** ln(1 + e^m) − y·m */
  logisticLoss(block: LossBlock): number;
  /** ln Σ e^m[k] − m[y]. The margins hold one run of rows for each class. */
  softmaxLoss(block: LossBlock, classes: number): number;
  /** With z = max(0, 1 − y·m) and y = ±1: z − h/2, rounded to z² / 2h where z is below h = `smoothing`. */
  hingeLoss(block: LossBlock, positiveClass: number, smoothing: number): number;
  /** (m − y)² / 2 */
  squaredLoss(block: LossBlock): number;
}

const addresses = ({ margins, targets, weights }: LossBlock): number[] => [
  margins.byteOffset,
  targets.byteOffset,
  weights.byteOffset,
  targets.length,
];

export const simdLosses = (raw: RawKernels): LossKernels => ({
  logisticLoss: (block) => raw.logisticLoss(...addresses(block)),
  softmaxLoss: (block, classes) => raw.softmaxLoss(...addresses(block), classes),
  hingeLoss: (block, positiveClass, smoothing) =>
    raw.hingeLoss(...addresses(block), positiveClass, smoothing),
  squaredLoss: (block) => raw.squaredLoss(...addresses(block)),
});

function sumLosses(
  { margins, targets, weights }: LossBlock,
  lossAndSlope: (margin: number, target: number) => [number, number],
): number {
  let total = 0;
  for (let row = 0; row < targets.length; row++) {
    const [loss, slope] = lossAndSlope(margins[row], targets[row]);
    total += weights[row] * loss;
    margins[row] = weights[row] * slope;
  }
  return total;
}

export const plainLosses: LossKernels = {
  logisticLoss: (block) =>
    sumLosses(block, (margin, target) => [
      Math.max(margin, 0) + Math.log1p(Math.exp(-Math.abs(margin))) - target * margin,
      1 / (1 + Math.exp(-margin)) - target,
    ]),
  softmaxLoss({ margins, targets, weights }, classes) {
    const rows = targets.length;
    let total = 0;
    for (let row = 0; row < rows; row++) {
      const own = Array.from({ length: classes }, (_, k) => margins[k * rows + row]);
      const largest = Math.max(...own);
      const logNormaliser = largest + Math.log(own.reduce((sum, m) => sum + Math.exp(m - largest), 0));
      total += weights[row] * (logNormaliser - own[targets[row]]);
      own.forEach((margin, k) => {
        margins[k * rows + row] =
          weights[row] * (Math.exp(margin - logNormaliser) - Number(k === targets[row]));
      });
    }
    return total;
  },
  hingeLoss: (block, positiveClass, smoothing) =>
    sumLosses(block, (margin, target) => {
      const sign = target === positiveClass ? 1 : -1;
      const shortfall = Math.max(0, 1 - sign * margin);
      return shortfall < smoothing
        ? [shortfall ** 2 / (2 * smoothing), (-sign * shortfall) / smoothing]
        : [shortfall - smoothing / 2, -sign];
    }),
  squaredLoss: (block) => sumLosses(block, (margin, target) => [(margin - target) ** 2 / 2, margin - target]),
};
