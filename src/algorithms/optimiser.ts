/** Gives the smooth part of the objective at `point`, and writes its gradient. */
export type Objective = (point: Float64Array, gradient: Float64Array) => Promise<number>;

/** Multiplies a vector, in place, by a rough inverse of the Hessian. It must be symmetric and positive definite. */
export type Preconditioner = (vector: Float64Array) => void;

export interface MinimiseOptions {
  maxIter: number;
  /** Stop when `PATIENCE` iterations together lower the objective by less than this share of it, or the slope promises far less. */
  tol: number;
  /** Adds Σ l1[j] · |point[j]| to the objective. */
  l1?: Float64Array;
  /** Keeps signs[j] · point[j] at 0 or above, as it must be at the start. */
  signs?: Int8Array;
  /** Built only if progress is slow `after` so many iterations. */
  preconditioner?: { after: number; build: () => Promise<Preconditioner> };
  onIteration?: (iteration: number, value: number) => void;
}

export interface Minimum {
  point: Float64Array;
  value: number;
  iterations: number;
  converged: boolean;
}

interface Position {
  point: Float64Array;
  gradient: Float64Array;
  value: number;
}

/** One step, and how the gradient changed over it. */
interface Curvature {
  step: Float64Array;
  change: Float64Array;
  product: number;
}

const HISTORY = 20;
const PATIENCE = 3;
/** At a curvature of 1 the whole gain left is half the squared slope. This allows for a curvature far below 1. */
const LEAST_CURVATURE = 0.005;
/** Progress is slow if `PATIENCE` iterations leave more than this share of the squared slope. */
const SLOW = 0.003;
const MAX_BACKTRACKS = 30;
const SUFFICIENT_DECREASE = 1e-4;

function dot(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let j = 0; j < a.length; j++) total += a[j] * b[j];
  return total;
}

function addScaled(total: Float64Array, values: Float64Array, scale: number): void {
  for (let j = 0; j < total.length; j++) total[j] += scale * values[j];
}

const difference = (a: Float64Array, b: Float64Array): Float64Array => a.map((value, j) => value - b[j]);

/** The steepest slope with the L1 term: at zero, the part of the gradient that the penalty cannot absorb. */
function steepestSlope({ point, gradient }: Position, l1?: Float64Array): Float64Array {
  if (!l1) return gradient;
  return gradient.map((slope, j) =>
    point[j] === 0
      ? Math.sign(slope) * Math.max(0, Math.abs(slope) - l1[j])
      : slope + Math.sign(point[j]) * l1[j],
  );
}

/** The slope, less any part that would take a coordinate from zero to its forbidden side. */
function allowedSlope(slope: Float64Array, point: Float64Array, signs?: Int8Array): Float64Array {
  return signs ? slope.map((value, j) => (point[j] === 0 && value * signs[j] > 0 ? 0 : value)) : slope;
}

/** −H·slope, with the inverse Hessian H estimated from recent steps (the two-loop recursion). */
function quasiNewtonDirection(
  slope: Float64Array,
  history: Curvature[],
  precondition?: Preconditioner,
): Float64Array {
  const direction = slope.map((value) => -value);
  const shares = history.map(() => 0);
  for (let i = history.length - 1; i >= 0; i--) {
    shares[i] = dot(history[i].step, direction) / history[i].product;
    addScaled(direction, history[i].change, -shares[i]);
  }
  const latest = history.at(-1);
  precondition?.(direction);
  if (latest) {
    const change = latest.change.slice();
    precondition?.(change);
    addScaled(direction, direction, latest.product / dot(latest.change, change) - 1);
  }
  history.forEach(({ step, change, product }, i) => {
    addScaled(direction, step, shares[i] - dot(change, direction) / product);
  });
  return direction;
}

/** L-BFGS; with `l1` or `signs`, its orthant-wise form OWL-QN, in which a step stops a coordinate at zero. */
export async function minimise(
  objective: Objective,
  start: Float64Array,
  options: MinimiseOptions,
): Promise<Minimum> {
  const { maxIter, tol, l1, signs, preconditioner } = options;
  const stopsAtZero = (j: number): boolean => Boolean(l1?.[j] || signs?.[j]);

  async function visit(point: Float64Array): Promise<Position> {
    const gradient = new Float64Array(point.length);
    const penalty = l1 ? dot(l1, point.map(Math.abs)) : 0;
    return { point, gradient, value: (await objective(point, gradient)) + penalty };
  }

  async function searchLine(from: Position, slope: Float64Array, direction: Float64Array) {
    let length = 1;
    for (let attempt = 0; attempt < MAX_BACKTRACKS; attempt++) {
      const point = from.point.map((value, j) => {
        const moved = value + length * direction[j];
        const side = value === 0 ? -slope[j] : value;
        return stopsAtZero(j) && moved * side <= 0 ? 0 : moved;
      });
      const promised = dot(slope, difference(point, from.point));
      if (promised < 0 && from.value + promised === from.value) return undefined;
      const to = await visit(point);
      const gained = to.value - from.value;
      if (promised < 0 && gained <= SUFFICIENT_DECREASE * promised) return to;
      // The minimum of the parabola through both values and the first slope.
      const share = promised / (2 * (promised - gained));
      length *= share > 0.1 ? Math.min(share, 0.5) : 0.1;
    }
    return undefined;
  }

  let here = await visit(start);
  let history: Curvature[] = [];
  let precondition: Preconditioner | undefined;
  const values = [here.value];
  const steepnesses: number[] = [];
  const finish = (converged: boolean): Minimum => ({ ...here, iterations: values.length - 1, converged });

  while (values.length <= maxIter) {
    const slope = allowedSlope(steepestSlope(here, l1), here.point, signs);
    const negligible = Math.max(1e-24, 2 * LEAST_CURVATURE * tol * Math.abs(here.value));
    const steepness = dot(slope, slope);
    if (steepness < negligible) return finish(true);
    const isSlow = steepness > SLOW * (steepnesses.at(-PATIENCE) ?? Infinity);
    steepnesses.push(steepness);
    if (preconditioner && !precondition && isSlow && values.length > preconditioner.after) {
      precondition = await preconditioner.build();
      history = [];
    }
    const next = await searchLine(here, slope, quasiNewtonDirection(slope, history, precondition));
    if (!next) {
      if (history.length === 0) return finish(true);
      history = [];
      continue;
    }
    const step = difference(next.point, here.point);
    // Coordinates held at zero take no part, or their gradients would distort the curvature of the rest.
    const change = difference(next.gradient, here.gradient).map((value, j) =>
      (l1 || signs) && step[j] === 0 ? 0 : value,
    );
    const product = dot(step, change);
    if (product > 1e-10 * dot(step, step))
      history = [...history.slice(1 - HISTORY), { step, change, product }];
    here = next;
    values.push(here.value);
    options.onIteration?.(values.length - 1, here.value);
    const earlier = values.at(-1 - PATIENCE);
    if (earlier !== undefined && earlier - here.value <= tol * Math.abs(here.value)) return finish(true);
  }
  return finish(false);
}
