import type { FeatureTable } from '../../algorithms/contract.js';
import type { ModelInput } from '../../contract/models.js';
import type { BoundFeature } from '../../numeric/encoding.js';
import { gatherCandidates, rowsWithValue, type Candidate } from '../../features/candidates.js';
import { dependencies } from '../../features/derive.js';
import type { FitTarget } from '../../features/encoders/contract.js';
import { bindFeatures, fitFeatures } from '../../features/fit.js';
import { columnsOf, encoderOf, layoutOf } from '../../features/encoders/index.js';
import { UNKNOWN } from '../../features/encoders/categorical.js';
import type { Pipeline } from '../../features/pipeline.js';
import { jsonAt } from '../../features/table.js';
import type { Warning } from '../../base/warnings.js';
import type { Frame } from '../load.js';
import { noFeatures } from '../plan/features.js';
import type { ClusteringPlan, SupervisedPlan } from '../plan/plan.js';
import { dropIncomplete } from './trained.js';

const MOST_CATEGORIES_SHOWN = 50;

type TabularPlan = SupervisedPlan | ClusteringPlan;

/** A pipeline fitted on some rows, ready to encode any row of the frame. */
export interface Prepared {
  pipeline: Pipeline;
  /** Each output as serving computes it. */
  bound: BoundFeature[];
  /** The same, but cross-fitted where an encoder has seen the target. */
  training: BoundFeature[];
  /** The candidate behind each feature. */
  kept: Candidate[];
  warnings: Warning[];
}

/** The plan's features with their values, and the rows that `impute: drop` leaves. */
export function gatherFeatures(plan: TabularPlan, frame: Frame, rows: Int32Array, warnings: Warning[]) {
  const candidates = gatherCandidates(plan.features, frame.columns);
  if (
    plan.options.impute !== 'drop' ||
    candidates.every(({ column }) => rowsWithValue(column, rows) === rows)
  ) {
    return { candidates, rows };
  }
  // A column that will be left out anyway must not take rows with it.
  const { kept } = fitFeatures(candidates, rows, { ...plan.options, scale: 'none' });
  return {
    candidates,
    rows: dropIncomplete(
      rows,
      kept.map(({ column }) => column),
      warnings,
    ),
  };
}

/** The features with only the inputs and derived columns that they need. */
export function pipelineOf(plan: TabularPlan, features: Pipeline['features']): Pipeline {
  const needed = dependencies(features.flatMap(columnsOf), plan.inputs, plan.derived);
  const isNeeded = ({ name }: { name: string }): boolean => needed.has(name);
  return { inputs: plan.inputs.filter(isNeeded), derived: plan.derived.filter(isNeeded), features };
}

export function prepare(
  plan: TabularPlan,
  candidates: readonly Candidate[],
  rows: Int32Array,
  target?: FitTarget,
): Prepared {
  const fitted = fitFeatures(candidates, rows, plan.options, target);
  const { features, kept, warnings } = fitted;
  if (features.length === 0) throw noFeatures([...warnings, ...plan.warnings]);
  const { served, training } = bindFeatures(fitted);
  return { pipeline: pipelineOf(plan, features), bound: served, training, kept, warnings };
}

/** For rows among those that the pipeline was fitted on. */
export function featureTable({ pipeline, training }: Prepared, rows: Int32Array): FeatureTable {
  return { rows: rows.length, layout: layoutOf(pipeline.features), features: training, sourceRows: rows };
}

export function sourcesOf({ features }: Pipeline): string[] {
  return [...new Set(features.flatMap(columnsOf))];
}

/** What a caller should send, each with a value from the first training row that has one. */
export function describeInputs({ inputs, features }: Pipeline, frame: Frame, rows: Int32Array): ModelInput[] {
  return inputs.map(({ name, type, notation }) => {
    const column = frame.column(name);
    const row = rows.find((candidate) => jsonAt(column, candidate) !== null);
    const feature = features.find(({ source }) => source === name);
    const levels = feature && encoderOf(feature).categories?.(feature);
    return {
      name,
      type,
      example: row === undefined ? undefined : (jsonAt(column, row) ?? undefined),
      categories: levels
        ?.filter((level) => type === 'string' || level !== UNKNOWN)
        .slice(0, MOST_CATEGORIES_SHOWN),
      durationUnit: notation?.durationUnit,
    };
  });
}
