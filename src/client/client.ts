import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import type { Page, PageQuery, Row } from '../contract/common.js';
import type { DatasetVersion, ExportFormat, Rows, UploadOptions } from '../contract/datasets.js';
import type { AlgorithmInfo, Job } from '../contract/jobs.js';
import type {
  AliasAnswer,
  AliasMove,
  AliasRequest,
  Model,
  ModelVersion,
  RollbackRequest,
} from '../contract/models.js';
import type {
  ClustersAnswer,
  PredictAnswer,
  PredictRequest,
  RecommendAnswer,
  RecommendRequest,
} from '../contract/serving.js';
import type { TrainSpec } from '../contract/spec.js';
import { path, Transport, type ClientOptions } from './transport.js';

/** A file on disk, the content itself, or a stream of it. */
export type UploadSource = { path: string } | string | Uint8Array | AsyncIterable<Uint8Array>;

async function* bytesOf(source: UploadSource): AsyncGenerator<Uint8Array> {
  if (typeof source === 'string') yield Buffer.from(source);
  else if (source instanceof Uint8Array) yield source;
  else if (Symbol.asyncIterator in source) yield* source;
  else yield* createReadStream(source.path, { highWaterMark: 1 << 20 }) as AsyncIterable<Buffer>;
}

/** The REST API with types. A refusal is thrown as a `ModelyardApiError`. */
export class ModelyardClient {
  private readonly http: Transport;

  constructor(options: ClientOptions = {}) {
    this.http = new Transport(options);
  }

  get url(): string {
    return this.http.url;
  }

  upload(name: string, source: UploadSource, options: UploadOptions = {}): Promise<DatasetVersion> {
    const stream = { contentType: 'application/octet-stream', bytes: bytesOf(source) };
    return this.http.call('POST', path`/v1/datasets/${name}/versions`, { query: options, stream });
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

  exportDataset(ref: string, format: ExportFormat): Promise<Readable> {
    return this.http.open('GET', path`/v1/datasets/${ref}/rows`, { query: { format } });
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
