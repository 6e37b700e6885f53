import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';

// The names in a data folder. A backup has the same ones.
export const REGISTRY_FILE = 'registry.db';
export const LOG_FILE = 'predictions.db';
export const KEYS_FILE = 'keys.db';
export const FILES_FOLDER = 'files';
export const SCRATCH_FOLDER = 'scratch';
export const LOCK_FILE = 'server.lock';
export const RESERVE_FILE = 'reserve';
/** Only a backup has this. */
export const MANIFEST_FILE = 'backup.json';
/** It is there while a backup or a restore fills the folder. */
export const UNFINISHED_FILE = 'unfinished';

export const DATABASE_FILES = [REGISTRY_FILE, LOG_FILE, KEYS_FILE] as const;
export type DatabaseFile = (typeof DATABASE_FILES)[number];

export function storedHashes(folder: string): string[] {
  const files = join(folder, FILES_FOLDER);
  return existsSync(files) ? readdirSync(files).filter((name) => /^[0-9a-f]{64}$/.test(name)) : [];
}
