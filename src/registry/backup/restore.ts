import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { copyFile } from 'node:fs/promises';
import { join } from 'node:path';
import { isDiskFull } from '../../runtime/disk-full.js';
import { ModelyardError } from '../../base/errors.js';
import { checkFormats, refuseIfUnfinished, unavailable, type KnownFormats } from '../formats.js';
import * as layout from '../layout.js';
import { lockFolder } from '../lock.js';
import { syncFile, syncFolder } from '../sync.js';
import { readManifest, type Manifest } from './manifest.js';
import { checkContents, summariseProblems } from './verify.js';

const { DATABASE_FILES, FILES_FOLDER, MANIFEST_FILE, SCRATCH_FOLDER, UNFINISHED_FILE } = layout;

export interface RestoreOptions {
  /** Allows a folder that holds data, which is then set aside inside it. */
  replace: boolean;
  formats: KnownFormats;
}

export interface RestoreSummary {
  folder: string;
  /** When the backup was made. */
  createdAt: string;
  databases: string[];
  files: number;
  /** Where the data that was there has gone. */
  replaced: string | null;
}

/** What a store consists of. Anything else in the folder, such as a config file, is left where it is. */
function storeEntries(folder: string): string[] {
  const isOwn = (name: string): boolean =>
    name === FILES_FOLDER || DATABASE_FILES.some((database) => name.startsWith(database));
  return readdirSync(folder).filter(isOwn);
}

/** The copy is what is checked, which finds a damaged backup and a bad copy alike. */
async function stage(backup: string, manifest: Manifest, staging: string) {
  mkdirSync(join(staging, FILES_FOLDER), { recursive: true });
  const databases = DATABASE_FILES.filter((name) => existsSync(join(backup, name)));
  const stored = layout.storedHashes(backup).map((sha256) => join(FILES_FOLDER, sha256));
  for (const path of [...databases, ...stored]) {
    await copyFile(join(backup, path), join(staging, path));
    syncFile(join(staging, path));
  }
  syncFolder(join(staging, FILES_FOLDER));
  const { problems, ...verdict } = await checkContents(staging, manifest);
  if (verdict.ok) return verdict;
  const message = `Nothing was restored, since the backup is damaged. ${summariseProblems(problems)}`;
  throw new ModelyardError('STORE_UNAVAILABLE', message, { problems });
}

/** A few renames. If the machine stops among them, the marker keeps servers out until the restore is run again. */
function swapIn(staging: string, data: string): string | null {
  const old = storeEntries(data);
  const stamp = new Date().toISOString().slice(0, 10);
  const aside = old.length > 0 ? mkdtempSync(join(data, `replaced-${stamp}-`)) : null;
  writeFileSync(join(data, UNFINISHED_FILE), '');
  syncFolder(data);
  if (aside) {
    for (const name of old) renameSync(join(data, name), join(aside, name));
    syncFolder(aside);
  }
  for (const name of storeEntries(staging)) renameSync(join(staging, name), join(data, name));
  syncFolder(data);
  rmSync(join(data, UNFINISHED_FILE));
  syncFolder(data);
  return aside;
}

async function fill(backup: string, manifest: Manifest, data: string, replace: boolean) {
  if (!replace && storeEntries(data).length > 0) {
    const message = `${data} already holds data. Name an empty folder with --data, or pass --replace to set that data aside.`;
    throw new ModelyardError('IN_USE', message);
  }
  // On the same disk, and where a server clears it should this process be killed.
  const staging = join(data, SCRATCH_FOLDER, 'restore');
  const clear = (): void => rmSync(join(data, SCRATCH_FOLDER), { recursive: true, force: true });
  try {
    clear();
    const { databases, files } = await stage(backup, manifest, staging);
    return { databases, files, replaced: swapIn(staging, data) };
  } finally {
    clear();
  }
}

/** Makes a data folder of a backup. The folder is not changed until all of the backup has been copied and checked. */
export async function restore(
  backup: string,
  data: string,
  options: RestoreOptions,
): Promise<RestoreSummary> {
  refuseIfUnfinished(backup);
  const manifest = readManifest(backup);
  if (!manifest) throw unavailable(`${backup} is no whole backup: it has no ${MANIFEST_FILE}.`);
  checkFormats(backup, options.formats);
  if (existsSync(join(data, MANIFEST_FILE)))
    throw unavailable(`${data} is itself a backup. Name another folder with --data.`);
  const isNew = mkdirSync(data, { recursive: true }) !== undefined;
  const unlock = lockFolder(data);
  try {
    const filled = await fill(backup, manifest, data, options.replace).finally(unlock);
    return { folder: data, createdAt: manifest.createdAt, ...filled };
  } catch (error) {
    if (isNew) rmSync(data, { recursive: true, force: true });
    if (!isDiskFull(error)) throw error;
    throw new ModelyardError('DISK_FULL', `Nothing was restored, since the disk of ${data} is full.`);
  }
}
