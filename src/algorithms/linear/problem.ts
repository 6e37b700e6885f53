import { slotOffsets, type SlotStatistics } from '../columns.js';
import type { FitContext, LabelledTable, Layout } from '../contract.js';
import type { Objective } from '../optimiser.js';
import { marginCount } from '../probability.js';
import { buildDesign, type Design } from './design.js';
import { shardedLoss, type Loss, type MeanLoss } from './loss.js';

export interface Penalty {
  regParam: number;
  elasticNetParam: number;
  standardizeIndicators: boolean;
}

/**
 * mean loss + λ · [α · Σ |s·β| + (1 − α)/2 · Σ (s·β)²], where s is a numeric feature's standard deviation, and
 * for a category's indicator 1 or its standard deviation.
 *
 * The optimiser sees each coefficient centred and divided by the root of its expected curvature. That leaves the
 * minimum where it is, and takes a rare category there as quickly as a common one.
 */
export class LinearProblem {
  readonly outputs: number;
  /** The L1 weight of each of the optimiser's coordinates, if any is above zero. */
  readonly l1?: Float64Array;
  private readonly layout: Layout;
  private readonly meanLoss: MeanLoss;
  private readonly ridge: number[];
  private readonly stepScale: number[];

  /** `curvature` is a rough second derivative of the loss in the margin. */
  static async create(
    table: LabelledTable,
    penalty: Penalty,
    curvature: number,
    context: FitContext,
  ): Promise<LinearProblem> {
    const { design, statistics } = await buildDesign(table, context);
    return new LinearProblem(design, statistics, table, { ...penalty, curvature }, context);
  }

  private constructor(
    readonly design: Design,
    private readonly statistics: SlotStatistics[],
    table: LabelledTable,
    { regParam, elasticNetParam, standardizeIndicators, curvature }: Penalty & { curvature: number },
    context: FitContext,
  ) {
    this.layout = table.layout;
    this.outputs = marginCount(table.classes);
    this.meanLoss = shardedLoss(this.design, this.outputs, context);

    const spreads = this.statistics.map(({ isIndicator, deviation }) =>
      isIndicator ? deviation : Math.sign(deviation),
    );
    const units = spreads.map((spread) => (standardizeIndicators ? spread : 1));
    this.ridge = units.map((unit) => regParam * (1 - elasticNetParam) * unit ** 2);
    this.stepScale = spreads.map((spread, slot) =>
      spread > 0 ? 1 / Math.sqrt(curvature * spread ** 2 + this.ridge[slot]) : 0,
    );
    this.stepScale.push(1 / Math.sqrt(curvature));
    if (regParam * elasticNetParam > 0) {
      const weights = [
        ...units.map((unit, slot) => regParam * elasticNetParam * unit * this.stepScale[slot]),
        0,
      ];
      this.l1 = Float64Array.from({ length: this.size }, (_, index) => weights[index % this.width]);
    }
  }

  get slotMeans(): Float64Array {
    return Float64Array.from(this.statistics, ({ mean }) => mean);
  }

  private get width(): number {
    return this.design.slots + 1;
  }

  private get size(): number {
    return this.outputs * this.width;
  }

  /** The point with these intercepts and no other coefficient. */
  start(intercepts: readonly number[]): Float64Array {
    const point = new Float64Array(this.size);
    const { slots } = this.design;
    intercepts.forEach(
      (value, output) => (point[output * this.width + slots] = value / this.stepScale[slots]),
    );
    return point;
  }

  objective(loss: Loss): Objective {
    const { slots } = this.design;
    return async (point, gradient) => {
      const coefficients = this.designCoefficients(point);
      let value = await this.meanLoss(loss, coefficients, gradient);
      for (let first = 0; first < this.size; first += this.width) {
        const interceptSlope = gradient[first + slots];
        this.statistics.forEach(({ isIndicator, mean }, slot) => {
          const coefficient = coefficients[first + slot];
          const slope = gradient[first + slot] - (isIndicator ? mean * interceptSlope : 0);
          gradient[first + slot] = (slope + this.ridge[slot] * coefficient) * this.stepScale[slot];
          value += (this.ridge[slot] * coefficient ** 2) / 2;
        });
        gradient[first + slots] *= this.stepScale[slots];
      }
      return value;
    };
  }

  /** The coefficients of the design's own columns. */
  designCoefficients(point: Float64Array): Float64Array {
    const coefficients = point.map((value, index) => value * this.stepScale[index % this.width]);
    for (let first = 0; first < this.size; first += this.width) {
      this.statistics.forEach(({ isIndicator, mean }, slot) => {
        if (isIndicator) coefficients[first + this.design.slots] -= mean * coefficients[first + slot];
      });
    }
    return coefficients;
  }

  /** The coefficients of the features as they arrived. A code without rows scores as its column's average. */
  featureCoefficients(point: Float64Array): Float64Array {
    const coefficients = this.designCoefficients(point);
    const offsets = slotOffsets(this.layout);
    for (let first = 0; first < this.size; first += this.width) {
      const own = coefficients.subarray(first, first + this.width);
      this.layout.forEach((codes, feature) => {
        const slot = offsets[feature];
        if (codes === 0) {
          const { mean, deviation } = this.statistics[slot];
          own[slot] = deviation > 0 ? own[slot] / deviation : 0;
          own[this.design.slots] -= mean * own[slot];
          return;
        }
        const shares = this.statistics.slice(slot, slot + codes).map(({ mean }) => mean);
        const average = shares.reduce((total, share, code) => total + share * own[slot + code], 0);
        shares.forEach((share, code) => {
          if (share === 0) own[slot + code] = average;
        });
      });
    }
    return coefficients;
  }
}
