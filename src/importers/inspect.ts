import { open, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { isDiskFull } from '../runtime/disk-full.js';
import { ModelyardError } from '../base/errors.js';
import { decodeArtifact } from '../models/artifact.js';
import { invalidArtifact } from '../models/export-file.js';
import { loadModel } from '../models/load.js';
import { stageFile, type StagedFile } from '../registry/files.js';
import { findDisagreement } from './agreement.js';
import { exportedVersion } from './exported.js';
import type { Imported, ImportTask, Reader } from './reader.js';
import { sparkModel } from './spark/index.js';

const READERS: Reader[] = [exportedVersion, sparkModel];

export type Inspected = Omit<Imported, 'artifact'> & { artifact: StagedFile };

async function findReader(path: string): Promise<Reader> {
  const file = await open(path);
  const { buffer, bytesRead } = await file.read({ buffer: Buffer.alloc(64) }).finally(() => file.close());
  const start = buffer.toString('latin1', 0, bytesRead);
  const reader = READERS.find(({ magic }) => start.startsWith(magic));
  if (reader) return reader;
  const kinds = READERS.map(({ description }) => description).join(' or ');
  const advice =
    'Send the file that GET /v1/models/{name}/versions/{n}/artifact gives, or a zip of the folder that Spark saved.';
  throw invalidArtifact(bytesRead === 0 ? 'it is empty' : `it is not ${kinds}`, advice);
}

/** Whatever a file's content trips is the file's fault. Only a limit or the disk keeps its own error. */
function blameFile(error: unknown): never {
  if (isDiskFull(error)) throw error;
  if (error instanceof ModelyardError) {
    if (['INVALID_ARTIFACT', 'TOO_LARGE'].includes(error.code)) throw error;
    throw invalidArtifact('it holds no model that can be served', error.message);
  }
  if (error instanceof Error && 'syscall' in error) throw error;
  throw invalidArtifact('its model cannot be loaded');
}

async function readAndCheck(task: ImportTask): Promise<Inspected> {
  const { path, folder } = task;
  const imported = await (await findReader(path)).read(task);
  const extracted = join(folder, 'artifact');
  await writeFile(extracted, imported.artifact);
  const artifact = await stageFile(extracted);
  const field = findDisagreement(imported, decodeArtifact(imported.artifact), artifact.sha256);
  if (field) throw invalidArtifact(`its record and its model disagree on ${field}`);
  loadModel(imported.artifact).release();
  return { ...imported, artifact };
}

/** Reads a file of any kind, and leaves an artifact in `folder` that has been loaded and test-scored. */
export function inspectFile(task: ImportTask): Promise<Inspected> {
  return readAndCheck(task).catch(blameFile);
}
