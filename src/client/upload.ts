import { randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { basename } from 'node:path';

export interface UploadFile {
  path: string;
  /** What messages call it. Default: the last part of the path. */
  name?: string;
}

/** A file on disk, the content itself, or a stream of it. */
export type UploadSource = UploadFile | string | Uint8Array | AsyncIterable<Uint8Array>;

function bytesOf(source: UploadSource): Iterable<Uint8Array> | AsyncIterable<Uint8Array> {
  if (typeof source === 'string') return [Buffer.from(source)];
  if (source instanceof Uint8Array) return [source];
  return Symbol.asyncIterator in source ? source : createReadStream(source.path, { highWaterMark: 1 << 20 });
}

/** A request body that streams one source as it is, or several files as a multipart form. */
export function uploadBody(source: UploadSource | UploadFile[], onProgress?: (bytes: number) => void) {
  let sent = 0;
  async function* counted(one: UploadSource): AsyncGenerator<Uint8Array> {
    for await (const chunk of bytesOf(one)) {
      yield chunk;
      onProgress?.((sent += chunk.length));
    }
  }
  if (!Array.isArray(source)) return { contentType: 'application/octet-stream', bytes: counted(source) };

  const boundary = randomUUID();
  async function* form(files: UploadFile[]): AsyncGenerator<Uint8Array> {
    for (const file of files) {
      // Encoded, so that no name can break out of the header.
      const name = encodeURIComponent(file.name ?? basename(file.path)).replace(
        /['()*]/g,
        (mark) => `%${mark.charCodeAt(0).toString(16)}`,
      );
      const disposition = `Content-Disposition: form-data; name="file"; filename*=UTF-8''${name}`;
      yield Buffer.from(`--${boundary}\r\n${disposition}\r\nContent-Type: application/octet-stream\r\n\r\n`);
      yield* counted(file);
      yield Buffer.from('\r\n');
    }
    yield Buffer.from(`--${boundary}--\r\n`);
  }
  return { contentType: `multipart/form-data; boundary=${boundary}`, bytes: form(source) };
}
