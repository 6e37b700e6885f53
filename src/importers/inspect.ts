import { open, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { isDiskFull } from '../runtime/disk-full.js';
import { ModelyardError } from '../base/errors.js';
import { decodeArtifact } from '../models/artifact.js';
import { invalidArtifact } from '../models/export-file.js';
import { loadModel } from '../models/load.js';
import { stageFile, type StagedFile } from '../registry/files.js';
import { findDisagreement } from './agreement.js';
import { HEAD_BYTES, type Imported, type Importer, type ImportTask } from './contract.js';
import { IMPORTERS } from './index.js';

export type Inspected = Omit<Imported, 'artifact'> & { artifact: StagedFile };

async function findImporter(path: string): Promise<Importer> {
  const file = await open(path);
  const { buffer, bytesRead } = await file
    .read({ buffer: Buffer.alloc(HEAD_BYTES) })
    .finally(() => file.close());
  const importers = Object.values(IMPORTERS);
  const found = importers.find((importer) => importer.recognises(buffer.subarray(0, bytesRead)));
  if (found) return found;
  const kinds = importers.map(({ description }) => description).join(' or ');
  const advice = `Send ${importers.map(({ whatToSend }) => whatToSend).join(', or ')}.`;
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
  const imported = await (await findImporter(path)).read(task);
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
