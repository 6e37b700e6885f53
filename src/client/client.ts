import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import type { Page, PageQuery, Row } from '../contract/common.js';
import type {
  Correlations,
  DatasetVersion,
  DeriveRequest,
  ExportFormat,
  QueryAnswer,
  QueryRequest,
  Rows,
  UploadOptions,
} from '../contract/datasets.js';
import type { AlgorithmInfo, Job } from '../contract/jobs.js';
import type { Comparison, Model, ModelVersion } from '../contract/models.js';
import type { AliasAnswer, AliasMove, AliasRequest, RollbackRequest } from '../contract/releases.js';
import type {
  ClustersAnswer,
  PredictAnswer,
  PredictRequest,
  RecommendAnswer,
  RecommendRequest,
} from '../contract/serving.js';
import type { TrainSpec } from '../contract/spec.js';
import { path, Transport, type ClientOptions } from './transport.js';
import { uploadBody, type UploadFile, type UploadSource } from './upload.js';

/** The REST API with types. A refusal is thrown as a `ModelyardApiError`. */
export class ModelyardClient {
  private readonly http: Transport;

  constructor(options: ClientOptions = {}) {
    this.http = new Transport(options);
  }

  get url(): string {
    return this.http.url;
  }

  /** A list of files becomes one table. `onProgress` hears how many bytes have been sent. */
  upload(
    name: string,
    source: UploadSource | UploadFile[],
    options: UploadOptions = {},
    onProgress?: (bytes: number) => void,
  ): Promise<DatasetVersion> {
    return this.http.call('POST', path`/v1/datasets/${name}/versions`, {
      query: options,
      stream: uploadBody(source, onProgress),
    });
  }

  derive(name: string, request: DeriveRequest): Promise<DatasetVersion> {
    return this.http.call('POST', path`/v1/datasets/${name}/derive`, { json: request });
  }

  query(request: QueryRequest): Promise<QueryAnswer> {
    return this.http.call('POST', '/v1/query', { json: request });
  }

  correlations(ref: string, columns?: string[]): Promise<Correlations> {
    return this.http.call('GET', path`/v1/datasets/${ref}/correlations`, {
      query: { columns: columns?.join() },
    });
  }

  datasets(query?: PageQuery): Promise<Page<DatasetVersion>> {
    return this.http.call('GET', '/v1/datasets', { query });
  }

  dataset(ref: string): Promise<DatasetVersion> {
    return this.http.call('GET', path`/v1/datasets/${ref}`);
  }

  async rows(ref: string, query?: { limit?: number; offset?: number }): Promise<Row[]> {
    return (await this.http.call<Rows>('GET', path`/v1/datasets/${ref}/rows`, { query })).rows;
  }

  exportDataset(ref: string, format: ExportFormat, { exact }: { exact?: boolean } = {}): Promise<Readable> {
    return this.http.open('GET', path`/v1/datasets/${ref}/rows`, { query: { format, exact } });
  }

  deleteDataset(ref: string): Promise<void> {
    return this.http.call('DELETE', path`/v1/datasets/${ref}`);
  }

  async algorithms(): Promise<AlgorithmInfo[]> {
    return (await this.http.call<Page<AlgorithmInfo>>('GET', '/v1/algorithms')).items;
  }

  /** Queues a job, and answers at once. */
  submit(spec: TrainSpec): Promise<Job> {
    return this.http.call('POST', '/v1/jobs', { json: spec });
  }

  /** Queues a job, and answers when it has ended. Check its `status`: a failed job is not thrown. */
  async train(spec: TrainSpec, onProgress?: (job: Job) => void): Promise<Job> {
    return this.wait((await this.submit(spec)).id, onProgress);
  }

  /** The job, once it has ended. */
  async wait(id: string, onProgress?: (job: Job) => void): Promise<Job> {
    if (onProgress) {
      for await (const line of createInterface(await this.http.open('GET', path`/v1/jobs/${id}/events`))) {
        if (line.startsWith('data: ')) onProgress(JSON.parse(line.slice('data: '.length)) as Job);
      }
    }
    return this.http.call('GET', path`/v1/jobs/${id}`, { query: { wait: true } });
  }

  job(id: string): Promise<Job> {
    return this.http.call('GET', path`/v1/jobs/${id}`);
  }

  jobs(query?: PageQuery): Promise<Page<Job>> {
    return this.http.call('GET', '/v1/jobs', { query });
  }

  cancel(id: string): Promise<Job> {
    return this.http.call('POST', path`/v1/jobs/${id}/cancel`);
  }

  models(query?: PageQuery): Promise<Page<Model>> {
    return this.http.call('GET', '/v1/models', { query });
  }

  model(name: string): Promise<Model> {
    return this.http.call('GET', path`/v1/models/${name}`);
  }

  version(name: string, version: number): Promise<ModelVersion> {
    return this.http.call('GET', path`/v1/models/${name}/versions/${version}`);
  }

  compare(name: string, versions?: number[]): Promise<Comparison> {
    return this.http.call('GET', path`/v1/models/${name}/compare`, { query: { versions: versions?.join() } });
  }

  deleteVersion(name: string, version: number): Promise<void> {
    return this.http.call('DELETE', path`/v1/models/${name}/versions/${version}`);
  }

  deleteModel(name: string): Promise<void> {
    return this.http.call('DELETE', path`/v1/models/${name}`);
  }

  setAlias(name: string, alias: string, request: AliasRequest): Promise<AliasAnswer> {
    return this.http.call('PUT', path`/v1/models/${name}/aliases/${alias}`, { json: request });
  }

  rollback(name: string, alias = 'production', request: RollbackRequest = {}): Promise<AliasAnswer> {
    return this.http.call('POST', path`/v1/models/${name}/aliases/${alias}/rollback`, { json: request });
  }

  history(name: string, alias = 'production', query?: PageQuery): Promise<Page<AliasMove>> {
    return this.http.call('GET', path`/v1/models/${name}/aliases/${alias}/history`, { query });
  }

  deleteAlias(name: string, alias: string): Promise<void> {
    return this.http.call('DELETE', path`/v1/models/${name}/aliases/${alias}`);
  }

  predict(ref: string, request: PredictRequest): Promise<PredictAnswer> {
    return this.http.call('POST', path`/v1/models/${ref}/predict`, { json: request });
  }

  recommend(ref: string, request: RecommendRequest): Promise<RecommendAnswer> {
    return this.http.call('POST', path`/v1/models/${ref}/recommend`, { json: request });
  }

  clusters(ref: string): Promise<ClustersAnswer> {
    return this.http.call('GET', path`/v1/models/${ref}/clusters`);
  }
}
