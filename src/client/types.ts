export type { Page, PageQuery, Row, Task } from '../contract/common.js';
export type {
  ColumnProfile,
  Correlations,
  DatasetVersion,
  DeriveRequest,
  ExportFormat,
  QueryAnswer,
  QueryRequest,
  Rows,
  UploadOptions,
} from '../contract/datasets.js';
export type { AlgorithmInfo, BatchRequest, Job } from '../contract/jobs.js';
export type { ApiKey, KeyRequest, NewApiKey, Role } from '../contract/keys.js';
export type { Metrics } from '../contract/metrics.js';
export type { Comparison, Holdout, ImportOptions, Model, ModelVersion } from '../contract/models.js';
export type {
  AliasAnswer,
  AliasMove,
  AliasRequest,
  Contrast,
  Promotion,
  PruneAnswer,
  PruneRequest,
  Release,
  RollbackRequest,
} from '../contract/releases.js';
export type {
  FeedbackAnswer,
  FeedbackFileQuery,
  FeedbackRequest,
  LabelledRequest,
  Monitor,
  MuteAnswer,
  MuteRequest,
  Outcome,
  TimeWindow,
} from '../contract/monitoring.js';
export type {
  Cluster,
  ClustersAnswer,
  ItemsQuery,
  PredictAnswer,
  Prediction,
  PredictQuery,
  PredictRequest,
  RankedItem,
  RecommendAnswer,
  RecommendRequest,
  SimilarAnswer,
  SimilarRequest,
} from '../contract/serving.js';
export type { TrainRequest, TrainSpec } from '../contract/spec.js';
export type { ErrorCode } from '../base/errors.js';
export type { Remedy, Severity, Warning } from '../base/warnings.js';
