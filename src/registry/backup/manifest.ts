import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Type, type Static } from '@sinclair/typebox';
import { checker } from '../../contract/validation.js';
import { packageVersion } from '../../runtime/package-files.js';
import { refuseIfNewer, unavailable } from '../formats.js';
import { MANIFEST_FILE } from '../layout.js';
import { syncFile } from '../sync.js';

const BACKUP_FORMAT = 1;

const Manifest = Type.Object({
  format: Type.Integer(),
  release: Type.String(),
  createdAt: Type.String(),
  /** The SHA-256 of each, by name. Every other file is named by its own. */
  databases: Type.Record(Type.String(), Type.String()),
});
export type Manifest = Static<typeof Manifest>;

export function writeManifest(folder: string, databases: Manifest['databases']): Manifest {
  const createdAt = new Date().toISOString();
  const manifest = { format: BACKUP_FORMAT, release: packageVersion(), createdAt, databases };
  writeFileSync(join(folder, MANIFEST_FILE), `${JSON.stringify(manifest, null, 2)}\n`);
  syncFile(join(folder, MANIFEST_FILE));
  return manifest;
}

/** Undefined if the folder is no backup. */
export function readManifest(folder: string): Manifest | undefined {
  const path = join(folder, MANIFEST_FILE);
  let manifest: Manifest;
  try {
    manifest = checker(Manifest)(JSON.parse(readFileSync(path, 'utf8')));
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT' || code === 'ENOTDIR') return undefined;
    throw syscall ? error : unavailable(`${path} is damaged, so the backup cannot be checked.`);
  }
  refuseIfNewer('The backup', manifest.format, BACKUP_FORMAT);
  return manifest;
}
