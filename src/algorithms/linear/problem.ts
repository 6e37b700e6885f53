import { sum } from '../../numeric/arrays.js';
import { slotOffsets } from '../columns.js';
import type { FitContext, LabelledTable, Layout } from '../contract.js';
import { directionsOf } from '../monotone.js';
import {
  minimise,
  type MinimiseOptions,
  type Minimum,
  type Objective,
  type Preconditioner,
} from '../optimiser.js';
import { marginCount } from '../probability.js';
import { buildDesign, type Design, type DesignSlot } from './design.js';
import { shardedLoss, type Loss, type MeanLoss } from './loss.js';
import { Whitening } from './whitening.js';

export interface Penalty {
  regParam: number;
  elasticNetParam: number;
  standardizeIndicators: boolean;
}

/** Independent columns need no more steps than this, and so never pay for a preconditioner. */
const PLAIN_STEPS = 5;

/** What the problems of one table share, whatever their penalty. */
interface ProblemData {
  table: LabelledTable;
  design: Design;
  statistics: DesignSlot[];
  meanLoss: MeanLoss;
  whitening: Whitening;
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
  private readonly statistics: DesignSlot[];
  private readonly layout: Layout;
  private readonly meanLoss: MeanLoss;
  private readonly ridge: number[];
  private readonly stepScale: number[];
  /** The coefficient of each of the design's columns, for a coordinate of 1. */
  private readonly designScale: number[];
  /** The mean of each of the design's columns. */
  private readonly designMeans: number[];

  /** `curvature` is a rough second derivative of the loss in the margin. */
  static async create(
    table: LabelledTable,
    penalty: Penalty,
    curvature: number,
    context: FitContext,
  ): Promise<LinearProblem> {
    const { design, slots: statistics } = await buildDesign(table, context);
    const meanLoss = shardedLoss(design, marginCount(table.classes), context);
    const whitening = new Whitening(table, statistics, design.totalWeight / table.rows, context);
    return new LinearProblem({ table, design, statistics, meanLoss, whitening, curvature }, penalty);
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
      const offsets = slotOffsets(this.layout);
      this.layout.forEach(
        (codes, feature) => (signs[offsets[feature]] = codes === 0 ? directions[feature] : 0),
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
    this.designScale = this.statistics.map(({ isIndicator, deviation, unit }, slot) =>
      isIndicator || deviation === 0 ? this.stepScale[slot] : (this.stepScale[slot] * unit) / deviation,
    );
    this.designMeans = this.statistics.map(({ mean, origin, unit }) => (mean - origin) / unit);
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
    const { ridge, stepScale, designScale, designMeans } = this;
    return async (point, gradient) => {
      let value = await this.meanLoss(loss, this.designCoefficients(point), gradient);
      for (let first = 0; first < this.size; first += this.width) {
        const interceptSlope = gradient[first + slots];
        for (let slot = 0; slot < slots; slot++) {
          const penalised = point[first + slot] * stepScale[slot];
          const slope = gradient[first + slot] - designMeans[slot] * interceptSlope;
          gradient[first + slot] = slope * designScale[slot] + ridge[slot] * penalised * stepScale[slot];
          value += (ridge[slot] * penalised ** 2) / 2;
        }
        gradient[first + slots] *= stepScale[slots];
      }
      return value;
    };
  }

  /** Minimises the objective. Correlations are measured once the steps so far have cost as much as that does. */
  solve(loss: Loss, start: Float64Array, options: MinimiseOptions): Promise<Minimum> {
    const { l1, signs } = this.constraints;
    const after = Math.max(PLAIN_STEPS, this.data.whitening.costInPasses / this.outputs);
    // A step that stops coordinates at zero must not mix them.
    const preconditioner = l1 || signs ? undefined : { after, build: () => this.preconditioner() };
    return minimise(this.objective(loss), start, { ...options, l1, signs, preconditioner });
  }

  private async preconditioner(): Promise<Preconditioner> {
    const { whitening, curvature } = this.data;
    const invert = await whitening.inverse((slot) => curvature * this.stepScale[slot] ** 2);
    return (vector) => {
      for (let first = 0; first < this.size; first += this.width) invert(vector.subarray(first));
    };
  }

  /** The coefficients of the design's own columns. */
  private designCoefficients(point: Float64Array): Float64Array {
    const { slots } = this.design;
    const coefficients = new Float64Array(this.size);
    for (let first = 0; first < this.size; first += this.width) {
      let intercept = point[first + slots] * this.stepScale[slots];
      for (let slot = 0; slot < slots; slot++) {
        coefficients[first + slot] = point[first + slot] * this.designScale[slot];
        intercept -= this.designMeans[slot] * coefficients[first + slot];
      }
      coefficients[first + slots] = intercept;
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
          const { origin, unit } = this.statistics[slot];
          own[slot] /= unit;
          own[this.design.slots] -= origin * own[slot];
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
