import { subtle } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { ModelyardError } from '../errors.js';

/** Where a version's artifact is, as plain data for any thread or process. */
export interface ArtifactFile {
  model: string;
  version: number;
  sha256: string;
  path: string;
}

export async function readArtifactFile({ model, version, sha256, path }: ArtifactFile): Promise<Buffer> {
  const bytes = await readFile(path).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT') throw error;
  });
  // Unlike `createHash`, this hashes off the calling thread.
  if (bytes && Buffer.from(await subtle.digest('SHA-256', bytes)).toString('hex') === sha256) return bytes;
  const message = `The file of ${model}@${version} is ${bytes ? 'altered' : 'missing'}. Restore it from a backup, or train again.`;
  throw new ModelyardError('ARTIFACT_DAMAGED', message, { model, version });
}
