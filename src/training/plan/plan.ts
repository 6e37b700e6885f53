import type { Params } from '../../algorithms/index.js';
import type { DatasetRef, DatasetVersion } from '../../contract/datasets.js';
import type { ValueType } from '../../contract/models.js';
import type { TrainSpec, Treatment } from '../../contract/spec.js';
import type { StoredColumn, StoredTable } from '../../datasets/stored-table.js';
import { ModelyardError } from '../../base/errors.js';
import type { FeatureRequest } from '../../features/candidates.js';
import type { FitOptions } from '../../features/encoders/contract.js';
import type { Derived, Input } from '../../features/pipeline.js';
import type { Field } from '../../features/values.js';
import { quote } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import type { TreatedColumn } from '../treatments/requests.js';

export interface PlannedTable {
  dataset: DatasetVersion;
  table: StoredTable;
}

export type FindTable = (ref: string) => PlannedTable;

export type SplitPlan =
  | { kind: 'none' }
  | { kind: 'hash'; share: number }
  | { kind: 'latest'; share: number; by: string }
  | { kind: 'dataset'; table: StoredTable };

/** Which rows stay together, in the split and in every fold. One of the lists may be empty. */
export interface Grouping {
  /** From `split.group`. */
  columns: string[];
  /** With `split.duplicates`, the features by which rows are copies. */
  copiesBy: string[];
}

export const LEAST_ROWS = 5;

export interface Contender {
  algorithm: string;
  params: Params;
  /** The grid's part of `params`. */
  varied: Params;
}

export interface SearchPlan {
  contenders: Contender[];
  folds: number;
  metric: string;
}

interface BasePlan {
  search?: SearchPlan;
  /** The most test rows that can be copies of training rows, going by the profile. */
  mostDuplicates: number;
  /** With refs pinned to versions, names as the table has them, and the defaults that need no rows. */
  spec: TrainSpec & { params: Params; seed: number };
  /** The training dataset comes first. */
  datasets: DatasetRef[];
  /** Every column of the dataset, and then the derived ones. */
  columnNames: string[];
  table: StoredTable;
  /** The table's columns to load. */
  inputs: Input[];
  derived: Derived[];
  /** Other columns of the table, which only the checks on a score read. */
  unused?: string[];
  split: SplitPlan;
  grouping?: Grouping;
  warnings: Warning[];
}

interface TabularPlan extends BasePlan {
  features: FeatureRequest[];
  options: FitOptions;
}

export interface PlannedColumn extends TreatedColumn {
  treatAs?: Treatment;
  /** From `monotone`. */
  direction?: 1 | -1;
  /** It differs in nearly every row. Unless its words turn out to be of use, it is left out with this warning. */
  asId?: Warning;
}

export interface SupervisedPlan extends TabularPlan {
  kind: 'classification' | 'regression';
  target: string;
  /** The live version's positive class. It is the default while it is one of two classes. */
  livePositive?: string;
  /** The columns to learn from. `features` has their plain encoders; the local engine chooses again from the rows. */
  columns: PlannedColumn[];
  weight?: string;
}

export interface ClusteringPlan extends TabularPlan {
  kind: 'clustering';
  columns: PlannedColumn[];
  profile: string[];
}

export interface RecommendationPlan extends BasePlan {
  kind: 'recommendation';
  user: Field;
  item: Field;
  rating?: string;
  time?: string;
  attributes?: { table: StoredTable; key: string };
}

/** A spec that has been checked against its tables' schemas, as plain data for the trainer. */
export type Plan = SupervisedPlan | ClusteringPlan | RecommendationPlan;

export function valueTypeOf({ type }: StoredColumn): ValueType {
  return type === 'integer' ? 'number' : type === 'date' ? 'timestamp' : type;
}

export function invalidSpec(field: string, message: string): ModelyardError {
  return new ModelyardError('INVALID_SPEC', message, { field });
}

export const MOST_PROFILED_VALUES = 1000;

export function tooManyToProfile(column: string, values: number): ModelyardError {
  return invalidSpec(
    'profile',
    `profile takes columns of up to ${MOST_PROFILED_VALUES} values, and ${quote(column)} has ${values}. Derive a coarser one.`,
  );
}
