import { request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import type { ErrorBody, ErrorCode, ErrorDetails } from '../base/errors.js';

const DEFAULT_URL = 'http://127.0.0.1:8080';

export interface ClientOptions {
  /** Default: `MODELYARD_URL`, or else http://127.0.0.1:8080. */
  url?: string;
  /** Default: `MODELYARD_API_KEY`. */
  apiKey?: string;
}

/** The server's refusal, or, with status 0 and the code `UNREACHABLE`, a failure to reach it. */
export class ModelyardApiError extends Error {
  override readonly name = 'ModelyardApiError';

  constructor(
    readonly status: number,
    readonly code: ErrorCode | 'UNREACHABLE' | 'UNEXPECTED_ANSWER',
    message: string,
    readonly details?: ErrorDetails,
  ) {
    super(message);
  }
}

export interface Call {
  query?: object;
  json?: unknown;
  accept?: string;
  stream?: { contentType: string; bytes: AsyncIterable<Uint8Array> };
}

/** Joins a path, escaping each value in it. */
export function path(parts: TemplateStringsArray, ...values: (string | number)[]): string {
  return String.raw(parts, ...values.map((value) => encodeURIComponent(value)));
}

function refusal(url: string, status: number, body: string): ModelyardApiError {
  try {
    const { code, message, details } = (JSON.parse(body) as { error: ErrorBody }).error;
    if (typeof code === 'string') return new ModelyardApiError(status, code, message, details);
  } catch {
    // Something other than Modelyard answered.
  }
  return new ModelyardApiError(
    status,
    'UNEXPECTED_ANSWER',
    `${url} answered ${status}, and not as Modelyard does. Check the URL.`,
  );
}

/** Uses Node's HTTP client: `fetch` gives up after five minutes, and holds a streamed upload in memory. */
export class Transport {
  readonly url: string;
  private readonly apiKey?: string;

  constructor({ url, apiKey }: ClientOptions) {
    const given = url ?? (process.env.MODELYARD_URL || DEFAULT_URL);
    this.url = (/^https?:\/\//i.test(given) ? given : `http://${given}`).replace(/\/+$/, '');
    // A key read from a file ends with a line break, which no header can hold.
    this.apiKey = (apiKey ?? process.env.MODELYARD_API_KEY)?.trim();
  }

  /** The body of a successful answer, unread. */
  async open(
    method: string,
    route: string,
    { query = {}, json, stream, accept }: Call = {},
  ): Promise<IncomingMessage> {
    const url = new URL(this.url + route);
    for (const [name, value] of Object.entries(query))
      if (value !== undefined) url.searchParams.set(name, String(value));
    const contentType = stream?.contentType ?? (json === undefined ? undefined : 'application/json');
    const headers = {
      ...(contentType && { 'content-type': contentType }),
      ...(accept && { accept }),
      ...(this.apiKey && { authorization: `Bearer ${this.apiKey}` }),
    };

    const request = (url.protocol === 'https:' ? httpsRequest : httpRequest)(url, { method, headers });
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      request.on('response', resolve);
      request.on('error', ({ code, message }: NodeJS.ErrnoException) => {
        const advice = /CERT|SIGNATURE/.test(code ?? '')
          ? 'If its certificate is from a private authority, name that in NODE_EXTRA_CA_CERTS.'
          : 'Start it with "modelyard serve", or set MODELYARD_URL.';
        reject(
          new ModelyardApiError(
            0,
            'UNREACHABLE',
            `Cannot reach Modelyard at ${this.url} (${code ?? message}). ${advice}`,
          ),
        );
      });
      if (!stream) return void request.end(JSON.stringify(json));
      const source = Readable.from(stream.bytes, { objectMode: false });
      source.on('error', (error) => {
        reject(error);
        request.destroy();
      });
      request.on('close', () => source.destroy());
      source.pipe(request);
    });
    const status = response.statusCode ?? 0;
    if (status < 300) return response;
    const body = await text(response);
    // The rest of a refused upload would hold the process until the server gave up on it.
    if (!request.writableFinished) request.destroy();
    throw refusal(this.url, status, body);
  }

  async call<T>(method: string, route: string, call?: Call): Promise<T> {
    const response = await this.open(method, route, call);
    const body = await text(response);
    if (response.statusCode === 204) return undefined as T;
    if (!response.headers['content-type']?.includes('json'))
      throw refusal(this.url, response.statusCode ?? 0, '');
    return JSON.parse(body) as T;
  }
}
