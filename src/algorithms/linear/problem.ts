import { sum } from '../../numeric/arrays.js';
import { slotOffsets, type SlotStatistics } from '../columns.js';
import type { FitContext, LabelledTable, Layout } from '../contract.js';
import { directionsOf } from '../monotone.js';
import type { MinimiseOptions, Objective } from '../optimiser.js';
import { marginCount } from '../probability.js';
import { buildDesign, type Design } from './design.js';
import { shardedLoss, type Loss, type MeanLoss } from './loss.js';

export interface Penalty {
  regParam: number;
  elasticNetParam: number;
  standardizeIndicators: boolean;
}

/** What the problems of one table share, whatever their penalty. */
interface ProblemData {
  table: LabelledTable;
  design: Design;
  statistics: SlotStatistics[];
  meanLoss: MeanLoss;
  curvature: number;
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
  /** The L1 weights of the optimiser's coordinates, if any is above zero, and the signs that `monotone` allows them. */
  readonly constraints: Pick<MinimiseOptions, 'l1' | 'signs'> = {};
  readonly design: Design;
  private readonly statistics: SlotStatistics[];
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
    const meanLoss = shardedLoss(design, marginCount(table.classes), context);
    return new LinearProblem({ table, design, statistics, meanLoss, curvature }, penalty);
  }

  private constructor(
    private readonly data: ProblemData,
    private readonly penalty: Penalty,
  ) {
    const { table, curvature } = data;
    const { regParam, elasticNetParam, standardizeIndicators } = penalty;
    this.design = data.design;
    this.statistics = data.statistics;
    this.meanLoss = data.meanLoss;
    this.layout = table.layout;
    this.outputs = marginCount(table.classes);
    const directions = directionsOf(table);
    if (directions) {
      const signs = (this.constraints.signs = new Int8Array(this.size));
      this.design.columns.forEach(
        ({ kind, slot }, feature) => (signs[slot] = kind === 'numeric' ? directions[feature] : 0),
      );
    }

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
      this.constraints.l1 = Float64Array.from(
        { length: this.size },
        (_, index) => weights[index % this.width],
      );
    }
  }

  get slotMeans(): Float64Array {
    return Float64Array.from(this.statistics, ({ mean }) => mean);
  }

  /** The intercept, each number that varies, and all but one of the codes that occur in each category. */
  get freeCoefficients(): number {
    const offsets = slotOffsets(this.layout);
    return this.layout.reduce((count, codes, feature) => {
      const own = this.statistics.slice(offsets[feature], offsets[feature + 1]);
      return count + Math.max(0, own.filter(({ deviation }) => deviation > 0).length - Number(codes > 0));
    }, 1);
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

  withPenalty(regParam: number): LinearProblem {
    return new LinearProblem(this.data, { ...this.penalty, regParam });
  }

  /** The point with the same coefficients as one of a problem with another penalty. */
  carryOver(point: Float64Array, from: LinearProblem): Float64Array {
    return point.map((value, index) => {
      const slot = index % this.width;
      return value && (value * from.stepScale[slot]) / this.stepScale[slot];
    });
  }

  /** Runs `work` with other row weights in the design. */
  async withWeights<T>(weights: Float32Array, work: () => Promise<T>): Promise<T> {
    const { design } = this;
    const { totalWeight } = design;
    design.weights.set(weights);
    design.totalWeight = sum(weights);
    const result = await work();
    design.weights.set(this.data.table.weights);
    design.totalWeight = totalWeight;
    return result;
  }

  /** The mean loss, without the penalty. */
  lossAt(loss: Loss, point: Float64Array): Promise<number> {
    return this.meanLoss(loss, this.designCoefficients(point), new Float64Array(this.size));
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
