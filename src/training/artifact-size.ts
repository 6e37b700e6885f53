import { statSync } from 'node:fs';
import { ModelyardError } from '../base/errors.js';
import type { StagedFile } from '../registry/files.js';
import { plural } from '../base/text.js';

/** Serving holds a model in memory several times over, so one that is too large never becomes a version. */
export function checkArtifactSize({ path }: StagedFile, limit: number): void {
  const { size } = statSync(path);
  if (size <= limit) return;
  const message = `The model takes ${plural(size, 'byte')}, over the limit of ${plural(limit, 'byte')}. Train a smaller one, or raise --max-artifact-bytes.`;
  throw new ModelyardError('TOO_LARGE', message, { limit });
}
