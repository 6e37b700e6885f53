import { existsSync, mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { copyFile } from 'node:fs/promises';
import { join, resolve, sep } from 'node:path';
import Sqlite from 'better-sqlite3';
import { isDiskFull } from '../../runtime/disk-full.js';
import { ModelyardError, messageOf } from '../../base/errors.js';
import { hashFile } from '../files.js';
import { isDamage, openToRead, unavailable, type KnownFormats } from '../formats.js';
import * as layout from '../layout.js';
import { syncFile, syncFolder } from '../sync.js';
import { describeUsers, neededFiles } from './contents.js';
import { writeManifest } from './manifest.js';
import { checkDatabase, checkHash, checkReadable, summariseProblems, type Problem } from './verify.js';

const { FILES_FOLDER, KEYS_FILE, LOG_FILE, REGISTRY_FILE, SCRATCH_FOLDER, UNFINISHED_FILE } = layout;

/** One step is one read transaction. In several, SQLite would start again after each write of the server's. */
const ALL_PAGES = 0x7fffffff;
const MOST_ROUNDS = 100;

export interface BackupOptions {
  withLog: boolean;
  formats: KnownFormats;
}

export interface BackupSummary {
  folder: string;
  createdAt: string;
  databases: string[];
  files: number;
  bytes: number;
}

function damaged(problems: Problem[]): ModelyardError {
  const advice =
    problems[0].file === LOG_FILE
      ? 'Pass --no-log to leave it out.'
      : 'Put it back from an earlier backup, or delete the versions that it hurts.';
  const message = `No backup was made, since the data folder is damaged. ${summariseProblems(problems)} ${advice}`;
  return new ModelyardError('STORE_UNAVAILABLE', message, { problems });
}

/** The database as it is at one moment, as one file that is as private as its source. */
async function snapshot(data: string, target: string, file: string): Promise<void> {
  const [from, to] = [join(data, file), join(target, file)];
  if (!existsSync(from)) throw damaged([{ file, fault: 'missing', versions: [] }]);
  writeFileSync(to, '', { mode: statSync(from).mode | 0o600 });
  const source = openToRead(from);
  try {
    await source.backup(to, { progress: () => ALL_PAGES });
    // With no write-ahead log, it can be read from a read-only disk.
    const copy = new Sqlite(to);
    try {
      copy.pragma('journal_mode = DELETE');
    } finally {
      copy.close();
    }
  } catch (error) {
    throw isDamage(error)
      ? damaged([{ file, fault: 'corrupt', cause: messageOf(error), versions: [] }])
      : error;
  } finally {
    source.close();
  }
  const fault = checkDatabase(target, file);
  if (fault) throw damaged([{ file, ...fault, versions: [] }]);
  syncFile(to);
}

async function copyStored(data: string, target: string, sha256: string) {
  const [from, to] = [data, target].map((folder) => join(folder, FILES_FOLDER, sha256));
  try {
    await copyFile(from, to);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return { fault: 'missing' } as const;
    throw error;
  }
  syncFile(to);
  return checkHash(to, sha256);
}

/**
 * Copies the catalogue and the files that it names, and holds no lock meanwhile. If a version is deleted before its
 * file has been copied, the catalogue is taken again; that round copies only what is new, so it is short.
 */
async function copyRegistry(data: string, target: string): Promise<string[]> {
  const copied = new Set<string>();
  let suspects = new Set<string>();
  for (let round = 0; round < MOST_ROUNDS; round++) {
    await snapshot(data, target, REGISTRY_FILE);
    const needed = neededFiles(target);
    const problems: Problem[] = [];
    for (const [sha256, versions] of needed) {
      const fault = copied.has(sha256) ? undefined : await copyStored(data, target, sha256);
      if (fault) problems.push({ file: `${FILES_FOLDER}/${sha256}`, ...fault, versions });
      else copied.add(sha256);
    }
    if (problems.length === 0) {
      for (const sha256 of layout.storedHashes(target))
        if (!needed.has(sha256)) rmSync(join(target, FILES_FOLDER, sha256));
      return [...needed.keys()];
    }
    // A row goes before its file does, so a version that lacks its file twice running was not deleted.
    const usersOf = ({ versions }: Problem): string[] => versions.map((user) => describeUsers([user]));
    const lasting = problems.filter((problem) => usersOf(problem).some((user) => suspects.has(user)));
    if (lasting.length > 0) throw damaged(lasting);
    suspects = new Set(problems.flatMap(usersOf));
  }
  throw unavailable('Versions are being deleted faster than they can be copied. Try again later.');
}

async function fill(data: string, target: string, withLog: boolean): Promise<BackupSummary> {
  writeFileSync(join(target, UNFINISHED_FILE), '', { flag: 'wx' });
  mkdirSync(join(target, FILES_FOLDER));
  // The log comes first, so that it never speaks of a version whose number the catalogue has yet to give.
  const others = [...(withLog ? [LOG_FILE] : []), KEYS_FILE].filter((file) => existsSync(join(data, file)));
  for (const file of others) await snapshot(data, target, file);
  const stored = await copyRegistry(data, target);
  const databases = [REGISTRY_FILE, ...others];
  const hashes: Record<string, string> = {};
  for (const file of databases) hashes[file] = await hashFile(join(target, file));
  const { createdAt } = writeManifest(target, hashes);
  for (const folder of [join(target, FILES_FOLDER), target]) syncFolder(folder);
  rmSync(join(target, UNFINISHED_FILE));
  syncFolder(target);
  const paths = [...databases, ...stored.map((sha256) => join(FILES_FOLDER, sha256))];
  const bytes = paths.reduce((total, path) => total + statSync(join(target, path)).size, 0);
  return { folder: target, createdAt, databases, files: stored.length, bytes };
}

/** A disk's own top folder counts as empty. */
const entriesOf = (folder: string): string[] => readdirSync(folder).filter((name) => name !== 'lost+found');

function checkTarget(data: string, target: string): void {
  const refuse = (message: string): never => {
    throw new ModelyardError('INVALID_REQUEST', message);
  };
  for (const own of [FILES_FOLDER, SCRATCH_FOLDER].map((name) => resolve(data, name)))
    if ((resolve(target) + sep).startsWith(own + sep))
      refuse(`The server clears ${own} of what it does not know. Name a folder elsewhere.`);
  if (existsSync(target) && (!statSync(target).isDirectory() || entriesOf(target).length > 0))
    refuse(`${target} already holds something, and a backup overwrites nothing. Name a new folder.`);
}

/** Copies a data folder, served or not, into a new or empty one. If it fails, nothing is left there. */
export async function backUp(data: string, target: string, options: BackupOptions): Promise<BackupSummary> {
  checkReadable(data, options.formats);
  checkTarget(data, target);
  const isNew = mkdirSync(target, { recursive: true, mode: 0o700 }) !== undefined;
  try {
    return await fill(data, target, options.withLog);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EEXIST')
      throw unavailable(`Another backup is being written to ${target}. Name a new folder.`);
    const made = isNew ? [target] : entriesOf(target).map((name) => join(target, name));
    for (const path of made) rmSync(path, { recursive: true, force: true });
    if (!isDiskFull(error)) throw error;
    throw new ModelyardError('DISK_FULL', `No backup was made, since the disk of ${target} is full.`);
  }
}
