import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import type * as Api from './types.js';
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
    options: Api.UploadOptions = {},
    onProgress?: (bytes: number) => void,
  ): Promise<Api.DatasetVersion> {
    return this.http.call('POST', path`/v1/datasets/${name}/versions`, {
      query: options,
      stream: uploadBody(source, onProgress),
    });
  }

  derive(name: string, request: Api.DeriveRequest): Promise<Api.DatasetVersion> {
    return this.http.call('POST', path`/v1/datasets/${name}/derive`, { json: request });
  }

  query(request: Api.QueryRequest): Promise<Api.QueryAnswer> {
    return this.http.call('POST', '/v1/query', { json: request });
  }

  correlations(ref: string, columns?: string[]): Promise<Api.Correlations> {
    return this.http.call('GET', path`/v1/datasets/${ref}/correlations`, {
      query: { columns: columns?.join() },
    });
  }

  datasets(query?: Api.PageQuery): Promise<Api.Page<Api.DatasetVersion>> {
    return this.http.call('GET', '/v1/datasets', { query });
  }

  dataset(ref: string): Promise<Api.DatasetVersion> {
    return this.http.call('GET', path`/v1/datasets/${ref}`);
  }

  async rows(ref: string, query?: { limit?: number; offset?: number }): Promise<Api.Row[]> {
    return (await this.http.call<Api.Rows>('GET', path`/v1/datasets/${ref}/rows`, { query })).rows;
  }

  exportDataset(
    ref: string,
    format: Api.ExportFormat,
    { exact }: { exact?: boolean } = {},
  ): Promise<Readable> {
    return this.http.open('GET', path`/v1/datasets/${ref}/rows`, { query: { format, exact } });
  }

  /** Reads a version's files again with other options, as the next version. */
  reread(ref: string, options: Api.UploadOptions): Promise<Api.DatasetVersion> {
    return this.http.call('POST', path`/v1/datasets/${ref}/reread`, { json: options });
  }

  deleteDataset(ref: string): Promise<void> {
    return this.http.call('DELETE', path`/v1/datasets/${ref}`);
  }

  async algorithms(): Promise<Api.AlgorithmInfo[]> {
    return (await this.http.call<Api.Page<Api.AlgorithmInfo>>('GET', '/v1/algorithms')).items;
  }

  /** Queues a job, and answers at once. */
  submit(spec: Api.TrainSpec | Api.TrainRequest): Promise<Api.Job> {
    return this.http.call('POST', '/v1/jobs', { json: spec });
  }

  /** Queues a job, and answers when it has ended. Check its `status`: a failed job is not thrown. */
  async train(spec: Api.TrainSpec | Api.TrainRequest, onProgress?: (job: Api.Job) => void): Promise<Api.Job> {
    return this.wait((await this.submit(spec)).id, onProgress);
  }

  /** The job, once it has ended. */
  async wait(id: string, onProgress?: (job: Api.Job) => void): Promise<Api.Job> {
    if (onProgress) {
      for await (const line of createInterface(await this.http.open('GET', path`/v1/jobs/${id}/events`))) {
        if (line.startsWith('data: ')) onProgress(JSON.parse(line.slice('data: '.length)) as Api.Job);
      }
    }
    return this.http.call('GET', path`/v1/jobs/${id}`, { query: { wait: true } });
  }

  job(id: string): Promise<Api.Job> {
    return this.http.call('GET', path`/v1/jobs/${id}`);
  }

  jobs(query?: Api.PageQuery): Promise<Api.Page<Api.Job>> {
    return this.http.call('GET', '/v1/jobs', { query });
  }

  cancel(id: string): Promise<Api.Job> {
    return this.http.call('POST', path`/v1/jobs/${id}/cancel`);
  }

  models(query?: Api.PageQuery): Promise<Api.Page<Api.Model>> {
    return this.http.call('GET', '/v1/models', { query });
  }

  model(name: string): Promise<Api.Model> {
    return this.http.call('GET', path`/v1/models/${name}`);
  }

  version(name: string, version: number): Promise<Api.ModelVersion> {
    return this.http.call('GET', path`/v1/models/${name}/versions/${version}`);
  }

  compare(name: string, versions?: number[]): Promise<Api.Comparison> {
    return this.http.call('GET', path`/v1/models/${name}/compare`, { query: { versions: versions?.join() } });
  }

  deleteVersion(name: string, version: number): Promise<void> {
    return this.http.call('DELETE', path`/v1/models/${name}/versions/${version}`);
  }

  deleteModel(name: string): Promise<void> {
    return this.http.call('DELETE', path`/v1/models/${name}`);
  }

  exportVersion(name: string, version: number): Promise<Readable> {
    return this.http.open('GET', path`/v1/models/${name}/versions/${version}/artifact`);
  }

  importVersion(name: string, source: UploadSource, options?: Api.ImportOptions): Promise<Api.ModelVersion> {
    return this.http.call('POST', path`/v1/models/${name}/import`, {
      query: options,
      stream: uploadBody(source),
    });
  }

  prune(name: string, request: Api.PruneRequest = {}): Promise<Api.PruneAnswer> {
    return this.http.call('POST', path`/v1/models/${name}/prune`, { json: request });
  }

  /** An alias, with its canary, shadow and guard. */
  release(name: string, alias = 'production'): Promise<Api.Release> {
    return this.http.call('GET', path`/v1/models/${name}/aliases/${alias}`);
  }

  async releases(name: string): Promise<Api.Release[]> {
    return (await this.http.call<Api.Page<Api.Release>>('GET', path`/v1/models/${name}/aliases`)).items;
  }

  setAlias(name: string, alias: string, request: Api.AliasRequest): Promise<Api.AliasAnswer> {
    return this.http.call('PUT', path`/v1/models/${name}/aliases/${alias}`, { json: request });
  }

  rollback(name: string, alias = 'production', request: Api.RollbackRequest = {}): Promise<Api.AliasAnswer> {
    return this.http.call('POST', path`/v1/models/${name}/aliases/${alias}/rollback`, { json: request });
  }

  history(name: string, alias = 'production', query?: Api.PageQuery): Promise<Api.Page<Api.AliasMove>> {
    return this.http.call('GET', path`/v1/models/${name}/aliases/${alias}/history`, { query });
  }

  deleteAlias(name: string, alias: string): Promise<void> {
    return this.http.call('DELETE', path`/v1/models/${name}/aliases/${alias}`);
  }

  predict(ref: string, request: Api.PredictRequest): Promise<Api.PredictAnswer> {
    return this.http.call('POST', path`/v1/models/${ref}/predict`, { json: request });
  }

  /** Scores any file that `upload` reads, with the same options. A list of files is one table. */
  predictFile(
    ref: string,
    source: UploadSource | UploadFile[],
    query?: Api.PredictQuery,
    contentType?: string,
  ): Promise<Api.PredictAnswer> {
    return this.http.call('POST', path`/v1/models/${ref}/predict`, {
      query,
      stream: { ...uploadBody(source), ...(contentType && { contentType }) },
      accept: 'application/json',
    });
  }

  recommend(ref: string, request: Api.RecommendRequest): Promise<Api.RecommendAnswer> {
    return this.http.call('POST', path`/v1/models/${ref}/recommend`, { json: request });
  }

  similar(ref: string, request: Api.SimilarRequest): Promise<Api.SimilarAnswer> {
    return this.http.call('POST', path`/v1/models/${ref}/similar`, { json: request });
  }

  items(ref: string, query?: Api.ItemsQuery): Promise<Api.SimilarAnswer> {
    return this.http.call('GET', path`/v1/models/${ref}/items`, { query });
  }

  /** Queues a job, and answers at once; `wait` follows it. */
  batch(ref: string, request: Api.BatchRequest): Promise<Api.Job> {
    return this.http.call('POST', path`/v1/models/${ref}/batch`, { json: request });
  }

  feedback(name: string, request: Api.FeedbackRequest): Promise<Api.FeedbackAnswer> {
    return this.http.call('POST', path`/v1/models/${name}/feedback`, { json: request });
  }

  /** Takes outcomes from any file that `upload` reads. */
  feedbackFile(
    name: string,
    source: UploadSource | UploadFile[],
    query?: Api.FeedbackFileQuery,
  ): Promise<Api.FeedbackAnswer> {
    return this.http.call('POST', path`/v1/models/${name}/feedback`, { query, stream: uploadBody(source) });
  }

  monitor(ref: string, window?: Api.TimeWindow): Promise<Api.Monitor> {
    return this.http.call('GET', path`/v1/models/${ref}/monitor`, { query: window });
  }

  /** Stops reporting a column's drift; with `muted: false`, reports it again. */
  mute(name: string, request: Api.MuteRequest): Promise<Api.MuteAnswer> {
    return this.http.call('POST', path`/v1/models/${name}/mute`, { json: request });
  }

  /** Stores the logged instances that have outcomes as a dataset. */
  labelled(name: string, request: Api.LabelledRequest): Promise<Api.DatasetVersion> {
    return this.http.call('POST', path`/v1/models/${name}/labelled`, { json: request });
  }

  clusters(ref: string): Promise<Api.ClustersAnswer> {
    return this.http.call('GET', path`/v1/models/${ref}/clusters`);
  }

  keys(query?: Api.PageQuery): Promise<Api.Page<Api.ApiKey>> {
    return this.http.call('GET', '/v1/keys', { query });
  }

  /** The answer's `key` is the secret, which is never shown again. */
  createKey(request: Api.KeyRequest): Promise<Api.NewApiKey> {
    return this.http.call('POST', '/v1/keys', { json: request });
  }

  revokeKey(name: string): Promise<Api.ApiKey> {
    return this.http.call('DELETE', path`/v1/keys/${name}`);
  }
}
