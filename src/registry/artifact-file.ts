import { subtle } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { ModelyardError } from '../base/errors.js';

/** Where a version's artifact is, as plain data for any thread or process. */
export interface ArtifactFile {
  model: string;
  version: number;
  sha256: string;
  path: string;
}

/** Other errors, such as too many open files, say nothing about the file. */
const FAULTS: Partial<Record<string, string>> = {
  ENOENT: 'missing',
  EIO: 'unreadable',
  EACCES: 'unreadable',
};

/** What a failed read says is wrong with a stored file. */
export function faultOf(error: NodeJS.ErrnoException): string {
  const fault = FAULTS[error.code ?? ''];
  if (fault) return fault;
  throw error;
}

export async function readArtifactFile({ model, version, sha256, path }: ArtifactFile): Promise<Buffer> {
  const read = await readFile(path).catch(faultOf);
  const isRead = typeof read !== 'string';
  // Unlike `createHash`, this hashes off the calling thread.
  if (isRead && Buffer.from(await subtle.digest('SHA-256', read)).toString('hex') === sha256) return read;
  const message = `The file of ${model}@${version} is ${isRead ? 'altered' : read}. Restore it from a backup, or train again.`;
  throw new ModelyardError('ARTIFACT_DAMAGED', message, { model, version });
}
