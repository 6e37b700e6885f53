import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import { afterAll, beforeAll, expect } from 'vitest';
import { toCsv } from '../../examples/demo/generated.js';
import { buildApp } from '../../src/api/app.js';
import { resolveSettings } from '../../src/api/settings.js';
import { ModelyardClient } from '../../src/client/index.js';

export const temporaryFolder = () => mkdtempSync(join(tmpdir(), 'modelyard-test-'));

export const bearer = (key?: string) => (key ? { authorization: `Bearer ${key}` } : {});

const ajv = new Ajv({ strict: false });

/** A real server in this process, on loopback. Every JSON answer of `call` is held to the OpenAPI document. */
export class TestServer {
  folder = '';
  url = '';
  app;
  client: ModelyardClient;
  /** What `call` and `client` send, once a test has made one. */
  key?: string;

  constructor(readonly settings = {}) {}

  async start() {
    this.folder ||= temporaryFolder();
    this.app = await buildApp(
      resolveSettings({ data: this.folder, workers: 2, logLevel: 'error', ...this.settings }),
    );
    this.url = await this.app.listen({ port: 0, host: '127.0.0.1' });
    this.client = new ModelyardClient({ url: this.url, apiKey: this.key });
    return this;
  }

  /** Closes the server to callers without a key, and goes on as its admin. */
  async lock() {
    this.key = (await this.client.createKey({ name: 'root', role: 'admin' })).key;
    this.client = new ModelyardClient({ url: this.url, apiKey: this.key });
  }

  async restart() {
    await this.app.close();
    await this.start();
  }

  async stop() {
    await this.app.close();
    rmSync(this.folder, { recursive: true, force: true });
  }

  /** An object is sent as JSON; text and bytes go as they are. */
  async call(method, path, body?, headers = {}) {
    const isJson = body !== undefined && [Object, Array].includes(body.constructor);
    const response = await fetch(this.url + path, {
      method,
      body: isJson ? JSON.stringify(body) : body,
      headers: { ...(isJson && { 'content-type': 'application/json' }), ...bearer(this.key), ...headers },
    });
    const text = await response.text();
    const json =
      response.headers.get('content-type')?.includes('json') && text ? JSON.parse(text) : undefined;
    if (json) this.checkAgainstDocument(method, path, response, json);
    return { status: response.status, body: json, text, headers: response.headers };
  }

  /** Expects a refusal, and gives its message. */
  async refusal(status, code, ...request: Parameters<TestServer['call']>) {
    const answer = await this.call(...request);
    expect({ status: answer.status, code: answer.body?.error?.code }, answer.text).toEqual({ status, code });
    expect(answer.text).not.toContain(this.folder);
    return answer.body.error.message;
  }

  async graphql(query, variables?) {
    return (await this.call('POST', '/graphql', { query, variables })).body;
  }

  async upload(name, table, query = '') {
    const answer = await this.call(
      'POST',
      `/v1/datasets/${name}/versions${query}`,
      Array.isArray(table) ? toCsv(table) : table,
    );
    expect(answer.status, answer.text).toBeLessThan(300);
    return answer.body;
  }

  /** Trains, expects success, and gives the version. */
  async train(spec) {
    const { body: job, text } = await this.call('POST', '/v1/jobs?wait=true', spec);
    expect(job.status, text).toBe('succeeded');
    return (await this.call('GET', `/v1/models/${job.model}/versions/${job.version}`)).body;
  }

  async predict(ref, instances, rest = {}) {
    const answer = await this.call('POST', `/v1/models/${ref}/predict`, { instances, ...rest });
    expect(answer.status, answer.text).toBe(200);
    return answer.body;
  }

  /** Everything under the data folder but the databases. */
  files() {
    const entries = readdirSync(this.folder, { recursive: true, withFileTypes: true });
    return entries
      .filter((entry) => entry.isFile() && entry.parentPath !== this.folder)
      .map(({ name }) => name)
      .sort();
  }

  private checkAgainstDocument(method, path, { status, headers }, json) {
    const operations = Object.entries<object>(this.app.swagger().paths)
      .filter(([route]) => new RegExp(`^${route.replace(/{\w+}/g, '[^/]+')}$`).test(path.split('?')[0]))
      .map(([, methods]) => methods[method.toLowerCase()]);
    const responses = operations.find(Boolean)?.responses;
    if (!responses) return;
    const documented = responses[status] ?? responses.default;
    const validate = ajv.compile(documented.content[headers.get('content-type').split(';')[0]].schema);
    expect(validate(json) || validate.errors, `${method} ${path} answered off its schema`).toBe(true);
  }
}

/** One server for the enclosing file or block. */
export function useServer(settings = {}) {
  const server = new TestServer(settings);
  beforeAll(() => server.start());
  afterAll(() => server.stop());
  return server;
}
