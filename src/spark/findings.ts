import type { Params } from '../algorithms/index.js';
import type { Importance } from '../contract/models.js';
import type { ColumnReference } from '../contract/monitoring.js';
import type { LeftOutCode } from '../features/encoders/contract.js';
import type { Feature } from '../features/encoders/index.js';
import type { Value } from '../features/values.js';
import type { ClassifierData } from '../models/model-data.js';
import type { Evaluation } from '../training/evaluation/evaluation.js';
import type { Leak } from '../training/insight/leakage.js';
import type { Report, Trained } from '../training/tasks/trained.js';

// What the program in `spark/` leaves in result.json.

export interface Findings {
  /** As MLlib used them. */
  params: Params;
  totalRows: number;
  rows: { train: number; test: number };
  search?: { best: number; scores: number[][] };
  evaluation?: Evaluation;
  // The rest are for an external table. The server can see an uploaded dataset's rows for itself.
  drops: { rows: number; columns: string[]; isOfUnknownClass?: boolean }[];
  fingerprint?: string;
  copies?: number;
  setAside?: number;
  inputs?: { reference: ColumnReference; example?: Value }[];
}

/** What goes with one bare model. */
export interface Fitted {
  features: Feature[];
  slotMeans: number[];
  rule?: Omit<ClassifierData, 'task' | 'algorithm' | 'pipeline' | 'state'>;
  /** Turns an SVM's margin into log-odds. */
  platt?: { slope: number; offset: number };
}

export interface TabularFindings extends Findings {
  fitted: Fitted;
  leftOut: { column: string; code: LeftOutCode }[];
  converged: boolean;
}

export interface SupervisedFindings extends TabularFindings {
  /** Before a refit. Its model is in the folder `evaluated`. */
  evaluated?: Fitted;
  classCounts: number[];
  importance: Importance;
  leaks: Leak[];
}

export interface ClusteringFindings extends TabularFindings {
  fits: { wssse: number; silhouette?: number }[];
  best: number;
  /** Of each feature; for a category, of its 0/1 columns together. */
  variances: number[];
  /** `farthest` is a squared distance, and `widest` the haversine of an angle. */
  clusters: { size: number; farthest: number; widest?: number; offGlobe?: number }[];
  profile: { cluster: number; column: string; value: string; rows: number }[];
}

export interface RecommendationFindings extends Findings {
  relevant?: number;
}

/** A version, less what is found in the same way for every task. */
export interface Assembled extends Omit<Trained, 'parts' | 'report'> {
  report: Omit<Report, 'inputs' | 'rows' | 'testFingerprint'>;
}
