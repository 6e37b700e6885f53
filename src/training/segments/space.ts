import type { FeatureTable } from '../../algorithms/contract.js';
import { plural } from '../../base/text.js';
import { rowsWithValue } from '../../features/candidates.js';
import { layoutOf, type Feature } from '../../features/encoders/index.js';
import { sampleOf } from '../../features/encoders/numbers.js';
import { bindFeatures } from '../../features/fit.js';
import type { NumberColumn } from '../../features/table.js';
import { keepRows, sharedArray } from '../../numeric/arrays.js';
import { gatherNumbers, sortPresent } from '../../numeric/cells.js';
import { encodeRows, type BoundFeature } from '../../numeric/encoding.js';
import { Random } from '../../numeric/random.js';
import type { ClusteringPlan } from '../plan/plan.js';
import type { Prepared } from '../tasks/preparation.js';
import type { Finding } from '../treatments/detect.js';
import { balanceCategories, type Weighting } from './balance.js';
import { findNoise } from './noise.js';
import { fitAxis, type Axis } from './numbers.js';
import type { SampledFeature } from './relations.js';

/** The space in which `auto` measures distances. */
export interface SegmentSpace {
  prepared: Prepared;
  /** For each feature, what its 0/1 columns are multiplied by; 1 for a number. */
  weights: number[];
  /** Whether each feature has levels, as a category or a number with two values has. */
  hasLevels: boolean[];
  /** Whether each feature is a number with one peak that is related to no other column. */
  isNoise: boolean[];
  /** The rows without an extreme value. Only they place the centres. */
  usualRows: Int32Array;
  findings: Map<string, Finding>;
}

const NOISE_WEIGHT = 0.25;
const BALANCE_ROWS = 2000;
const BALANCE_STREAM = 104;
/** More rows than this with an extreme value are a part of the table, and may be a cluster. */
const MOST_EXTREME_SHARE = 0.1;

/** What a numeric feature turns out to be. A constant is neither. */
interface Shape {
  axis?: Axis;
  twoValues?: [low: number, high: number];
}

function shapeOf(plan: ClusteringPlan, column: NumberColumn, rows: Int32Array): Shape {
  const sampled = sortPresent(column.values, sampleOf(rows));
  // A sample may miss a rare value altogether.
  const ascending = sampled[0] < sampled[sampled.length - 1] ? sampled : sortPresent(column.values, rows);
  const [low, high] = [ascending[0], ascending[ascending.length - 1]];
  if (low === high) return {};
  const treatAs = plan.columns.find(({ name }) => name === column.name)?.treatAs;
  if (!treatAs && ascending.every((value) => value === low || value === high))
    return { twoValues: [low, high] };
  return { axis: fitAxis(ascending, treatAs) };
}

function standardised(feature: Feature, axis: Axis, { options }: ClusteringPlan): Feature {
  const { unit, centre: offset, deviation: scale } = axis;
  const placed = { source: feature.source, fill: options.impute === 'median' ? axis.median : offset };
  return unit === undefined
    ? { kind: 'numeric', ...placed, offset, scale }
    : { kind: 'skewed', ...placed, unit, standard: { offset, scale } };
}

function rebound(prepared: Prepared, features: Feature[]): Prepared {
  const { served } = bindFeatures({ ...prepared, features, crossFitted: [] });
  return { ...prepared, pipeline: { ...prepared.pipeline, features }, bound: served, training: served };
}

export function encodedColumn(bound: BoundFeature, rows: Int32Array): Float64Array {
  const values = new Float64Array(rows.length);
  encodeRows(bound, rows, values);
  return values;
}

function withoutExtremes({ unit, fences }: Axis, { values }: NumberColumn, rows: Int32Array): Int32Array {
  const [low, high] = unit === undefined ? fences : fences.map((fence) => unit * Math.sinh(fence));
  const numbers = gatherNumbers(values, rows);
  const isExtreme = (value: number): boolean => value < low || value > high;
  return numbers.some(isExtreme) ? keepRows(rows, (_, position) => !isExtreme(numbers[position])) : rows;
}

function weightingInWords({ variance, isUnrelated }: Weighting): string {
  const share = `${Number(variance.toPrecision(2))} of the variance of a number`;
  return isUnrelated
    ? `It is hardly related to any other column, so it is weighted down to ${share}.`
    : `It is weighted to have ${share}.`;
}

function findingOn(feature: Feature, { axis, twoValues }: Shape, weighting: Weighting): Finding {
  if (feature.kind === 'categorical') {
    return feature.part
      ? { treatedAs: 'calendar', reason: 'It holds times, whose calendar parts are weighted as categories.' }
      : {
          treatedAs: 'categorical',
          reason: `It has ${plural(feature.levels.length, 'level')}. ${weightingInWords(weighting)}`,
        };
  }
  if (twoValues) return { treatedAs: 'numeric', reason: `It has two values. ${weightingInWords(weighting)}` };
  return axis?.unit === undefined
    ? { treatedAs: 'numeric', reason: 'It holds numbers, which are standardised.' }
    : { treatedAs: 'skewed', reason: 'It has a long tail, so its logarithm is standardised.' };
}

/** From a pipeline of unscaled numbers and plain categories: takes logarithms, standardises, and weights the categories. */
export function buildSpace(plan: ClusteringPlan, plain: Prepared, rows: Int32Array): SegmentSpace {
  const columns = plain.kept.map(({ column }) => column as NumberColumn);
  const shapes = plain.pipeline.features.map(({ kind }, index): Shape =>
    kind === 'numeric' ? shapeOf(plan, columns[index], rows) : {},
  );
  const withoutExtreme = shapes.reduce(
    (left, { axis }, index) => (axis ? withoutExtremes(axis, columns[index], left) : left),
    rows,
  );
  const usualRows = withoutExtreme.length >= (1 - MOST_EXTREME_SHARE) * rows.length ? withoutExtreme : rows;
  const scaled = rebound(
    plain,
    plain.pipeline.features.map((feature, index) => {
      const { axis } = shapes[index];
      return axis ? standardised(feature, axis, plan) : feature;
    }),
  );

  const layout = layoutOf(scaled.pipeline.features);
  const random = new Random(plan.spec.seed, BALANCE_STREAM);
  const sample = random.sample(usualRows, BALANCE_ROWS);
  const sampled = shapes.map(({ twoValues }, index): SampledFeature => {
    const values = encodedColumn(scaled.bound[index], sample);
    if (!twoValues) return { values, codes: layout[index] };
    return { values: values.map((value) => Number(2 * value > twoValues[0] + twoValues[1])), codes: 2 };
  });
  const weightings = balanceCategories(sampled);
  const features = scaled.pipeline.features.map((feature, index) => {
    const { twoValues } = shapes[index];
    if (!twoValues) return feature;
    // Its two values end as far apart as two levels of a category are: √2 · weight.
    const scale = (twoValues[1] - twoValues[0]) / (Math.SQRT2 * weightings[index].weight);
    return { ...feature, offset: twoValues[0], scale };
  });

  const findings = new Map(
    features.map((feature, index) => {
      const finding = findingOn(feature, shapes[index], weightings[index]);
      const missing = rows.length - rowsWithValue(columns[index], rows).length;
      if (missing > 0 && layout[index] === 0)
        finding.reason += ` The ${plan.options.impute} stands in for ${plural(missing, 'missing value')}.`;
      return [feature.source, finding];
    }),
  );
  return {
    prepared: rebound(scaled, features),
    weights: weightings.map(({ weight }, index) => (layout[index] > 0 ? weight : 1)),
    hasLevels: sampled.map(({ codes }) => codes > 0),
    isNoise: findNoise(sampled, random).map((isNoise, index) => isNoise && shapes[index].axis !== undefined),
    usualRows,
    findings,
  };
}

/** The space with its noise weighted down. */
export function quietened(space: SegmentSpace): SegmentSpace {
  const findings = new Map(space.findings);
  const features = space.prepared.pipeline.features.map((feature, index) => {
    if (!space.isNoise[index]) return feature;
    const { treatedAs, reason } = findings.get(feature.source) as Finding;
    const note = `It has one peak and is unrelated to the columns that form the clusters, so it is weighted down to 1/${NOISE_WEIGHT ** -2} of the variance of a number.`;
    findings.set(feature.source, { treatedAs, reason: `${reason} ${note}` });
    if (feature.kind === 'numeric') return { ...feature, scale: feature.scale / NOISE_WEIGHT };
    if (feature.kind !== 'skewed' || !feature.standard) return feature;
    return { ...feature, standard: { ...feature.standard, scale: feature.standard.scale / NOISE_WEIGHT } };
  });
  return { ...space, prepared: rebound(space.prepared, features), findings };
}

/** For each feature, a numeric feature for each of its slots. A category's are its weight in the rows of one level, and else 0. */
export function weightedSlots({ prepared, weights }: SegmentSpace): BoundFeature[][] {
  const layout = layoutOf(prepared.pipeline.features);
  return prepared.bound.map((bound, feature) => {
    if (bound.kind !== 'categorical') return [bound];
    return Array.from({ length: layout[feature] }, (_, level) => {
      const values = sharedArray(Float32Array, bound.recode.length);
      bound.recode.forEach((code, index) => (values[index] = code === level ? weights[feature] : 0));
      return { kind: 'lookup', codes: bound.codes, values };
    });
  });
}

/** What the algorithm is fitted on. */
export function weightedTable(space: SegmentSpace, rows: Int32Array): FeatureTable {
  const features = weightedSlots(space).flat();
  return { rows: rows.length, layout: features.map(() => 0), features, sourceRows: rows };
}

/** The part of a model's state with which serving weights the categories in the same way. */
export function indicatorsOf({ prepared, weights }: SegmentSpace): Float64Array {
  return Float64Array.from(
    layoutOf(prepared.pipeline.features).flatMap((codes, feature) =>
      Array.from({ length: Math.max(1, codes) }, () => [0, weights[feature]]).flat(),
    ),
  );
}
