export { ModelyardClient } from './client.js';
export type { UploadFile, UploadSource } from './upload.js';
export { ModelyardApiError, type ClientOptions } from './transport.js';
export type { Page, PageQuery, Row, Task } from '../contract/common.js';
export type {
  ColumnProfile,
  Correlations,
  DatasetVersion,
  DeriveRequest,
  ExportFormat,
  QueryAnswer,
  QueryRequest,
  UploadOptions,
} from '../contract/datasets.js';
export type { AlgorithmInfo, Job } from '../contract/jobs.js';
export type { Metrics } from '../contract/metrics.js';
export type { Comparison, Model, ModelVersion } from '../contract/models.js';
export type { AliasAnswer, AliasMove, AliasRequest, RollbackRequest } from '../contract/releases.js';
export type {
  Cluster,
  ClustersAnswer,
  PredictAnswer,
  Prediction,
  PredictRequest,
  RecommendAnswer,
  RecommendRequest,
} from '../contract/serving.js';
export type { TrainSpec } from '../contract/spec.js';
export type { ErrorCode } from '../errors.js';
export type { Warning } from '../warnings.js';
