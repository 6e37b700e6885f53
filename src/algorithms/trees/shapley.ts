import { childFor, depthOf, LEAF, type Ensemble } from './ensemble.js';

// Path-dependent TreeSHAP. A feature that is left out sends a row down both sides of its splits, by their shares of
// the training rows. On the path to a leaf of value v, let z[j] be the product of those shares for feature j, and o[j]
// be 1 if the row passes all of j's tests, else 0. Shapley's weights are beta integrals, so the leaf gives feature i
//
//   v · (o[i] − z[i]) · ∫₀¹ Π(j ≠ i) f[j](t) dt,   where f[j](t) = z[j] + (o[j] − z[j]) · t.
//
// The integrand is a polynomial, so a few Gauss–Legendre points give it exactly, and one walk serves every leaf.

/** Points and weights on (0, 1) that integrate any polynomial of degree below 2 · count. */
function gaussLegendre(count: number): { points: Float64Array; weights: Float64Array } {
  const [points, weights] = [new Float64Array(count), new Float64Array(count)];
  for (let index = 0; index < count; index++) {
    // Newton's method for a root of the Legendre polynomial, which comes from Bonnet's recursion.
    let root = Math.cos((Math.PI * (index + 0.75)) / (count + 0.5));
    let slope = 1;
    for (let step = 0; step < 10; step++) {
      let [previous, value] = [1, root];
      for (let degree = 2; degree <= count; degree++)
        [previous, value] = [value, ((2 * degree - 1) * root * value - (degree - 1) * previous) / degree];
      slope = (count * (root * value - previous)) / (root * root - 1);
      root -= value / slope;
    }
    points[index] = (1 - root) / 2;
    weights[index] = 1 / ((1 - root * root) * slope * slope);
  }
  return { points, weights };
}

export type LeafValue = (leaf: number) => number;

export class TreeShapley {
  private readonly points: Float64Array;
  /** For each depth and point: the point's weight times Π f[j] down to there. */
  private readonly products: Float64Array;
  /** For each depth and point: Σ v · product over the leaves below. */
  private readonly totals: Float64Array;
  /** z and o, for the path so far. */
  private readonly covers: Float64Array;
  private readonly passes: Uint8Array;

  constructor(
    private readonly ensemble: Ensemble,
    features: number,
  ) {
    const depth = depthOf(ensemble);
    const { points, weights } = gaussLegendre(Math.ceil(Math.min(depth, features) / 2));
    this.points = points;
    this.products = new Float64Array((depth + 1) * points.length);
    this.products.set(weights);
    this.totals = new Float64Array(this.products.length);
    this.covers = new Float64Array(features).fill(1);
    this.passes = new Uint8Array(features).fill(1);
  }

  /** What the tree under `node` gives with every feature left out. */
  expectation(node: number, valueOf: LeafValue): number {
    const { features, lefts, sizes } = this.ensemble;
    if (features[node] === LEAF) return valueOf(node);
    const left = lefts[node];
    const share = sizes[left] / (sizes[left] + sizes[left + 1]);
    return share * this.expectation(left, valueOf) + (1 - share) * this.expectation(left + 1, valueOf);
  }

  /** Adds each feature's Shapley value in the tree under `node`. */
  attribute(node: number, row: Float64Array, valueOf: LeafValue, out: Float64Array, depth = 0): void {
    const { ensemble, points, products, totals, covers, passes } = this;
    const count = points.length;
    const here = depth * count;
    const below = here + count;
    const feature = ensemble.features[node];
    if (feature === LEAF) {
      const value = valueOf(node);
      for (let point = 0; point < count; point++) totals[here + point] = value * products[here + point];
      return;
    }
    const left = ensemble.lefts[node];
    const rows = ensemble.sizes[left] + ensemble.sizes[left + 1];
    const cover = covers[feature];
    const passed = passes[feature];
    const taken = passed ? childFor(ensemble, node, row) : -1;
    for (let point = 0; point < count; point++) totals[here + point] = 0;

    for (let child = left; child <= left + 1; child++) {
      const share = ensemble.sizes[child] / rows;
      const z = (covers[feature] = cover * share);
      const o = (passes[feature] = child === taken ? 1 : 0);
      // The feature's new factor replaces its old one. Once a test has failed, they differ only by the share.
      for (let point = 0; point < count; point++) {
        const t = points[point];
        const change = passed ? (z + (o - z) * t) / (cover + (1 - cover) * t) : share;
        products[below + point] = products[here + point] * change;
      }
      this.attribute(child, row, valueOf, out, depth + 1);
      for (let point = 0; point < count; point++) totals[here + point] += totals[below + point];
      if (!passed) continue;
      // Likewise (o − z) / f replaces what an earlier split on this feature credits for the same leaves.
      let credit = 0;
      for (let point = 0; point < count; point++) {
        const t = points[point];
        const own = o ? (1 - z) / (z + (1 - z) * t) : -1 / (1 - t);
        credit += totals[below + point] * (own - (1 - cover) / (cover + (1 - cover) * t));
      }
      out[feature] += credit;
    }
    covers[feature] = cover;
    passes[feature] = passed;
  }
}
