import { createHash } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { ModelyardError } from '../base/errors.js';
import { stageFile, type StagedFile } from '../registry/files.js';
import { plural } from '../base/text.js';
import type { DatasetLimits } from './limits.js';

export interface IncomingFile {
  name?: string;
  bytes: AsyncIterable<Buffer>;
}

export type IncomingFiles = AsyncIterable<IncomingFile> | Iterable<IncomingFile>;

interface ReceivedFile {
  path: string;
  sha256: string;
  name?: string;
}

export function uploadTooLarge(maxBytes: number): ModelyardError {
  const message = `The upload is over the limit of ${plural(maxBytes, 'byte')}. Send it as Parquet, or raise --max-upload-bytes.`;
  return new ModelyardError('TOO_LARGE', message, { limit: maxBytes });
}

/** Streams the files to disk, hashing them on the way. */
export async function receiveFiles(
  incoming: IncomingFiles,
  folder: string,
  { maxUploadBytes: maxBytes, maxArchiveEntries }: DatasetLimits,
) {
  const files: ReceivedFile[] = [];
  let total = 0;
  for await (const { name, bytes } of incoming) {
    if (files.length === maxArchiveEntries) {
      throw new ModelyardError(
        'TOO_LARGE',
        `The form holds over ${plural(maxArchiveEntries, 'file')}. Send fewer, or raise --max-archive-entries.`,
      );
    }
    const path = join(folder, `upload-${files.length}`);
    const hash = createHash('sha256');
    const counted = async function* (): AsyncGenerator<Buffer> {
      for await (const chunk of bytes) {
        if ((total += chunk.length) > maxBytes) throw uploadTooLarge(maxBytes);
        hash.update(chunk);
        yield chunk;
      }
    };
    await pipeline(counted, createWriteStream(path, { highWaterMark: 1 << 20 }));
    files.push({ path, sha256: hash.digest('hex'), name });
  }
  if (files.length > 0) return files;
  throw new ModelyardError(
    'INVALID_FILE',
    'The form holds no file. With curl, send one as -F file=@table.csv.',
  );
}

export async function syncFiles(files: ReceivedFile[]): Promise<StagedFile[]> {
  const staged: StagedFile[] = [];
  for (const { path, sha256 } of files) staged.push(await stageFile(path, sha256));
  return staged;
}
