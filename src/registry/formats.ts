import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { ARTIFACT_FORMAT } from '../base/artifact-format.js';
import { ModelyardError } from '../base/errors.js';
import {
  DATABASE_FILES,
  MANIFEST_FILE,
  REGISTRY_FILE,
  storedHashes,
  UNFINISHED_FILE,
  type DatabaseFile,
} from './layout.js';
import { MIGRATIONS } from './migrations.js';

/** The highest format that this release reads, for the databases whose schemas are kept elsewhere. */
export type KnownFormats = Partial<Record<DatabaseFile, number>>;

export const unavailable = (message: string): ModelyardError =>
  new ModelyardError('STORE_UNAVAILABLE', message);

export function refuseIfNewer(what: string, found: number, known: number): void {
  if (found <= known) return;
  throw unavailable(
    `${what} has format ${found}, and this release reads up to ${known}. Nothing was changed. Upgrade Modelyard.`,
  );
}

export const formatOf = (connection: Sqlite.Database): number =>
  connection.pragma('user_version', { simple: true }) as number;

export const isDamage = (error: unknown): boolean =>
  error instanceof Sqlite.SqliteError && /^SQLITE_(CORRUPT|NOTADB)/.test(error.code);

/**
 * Opens a database so that reading it leaves no trace. On closing, a connection that may write folds in the
 * write-ahead log that a crash left, while a read-only one leaves behind the empty log that it had to make.
 */
export function openToRead(path: string): Sqlite.Database {
  return new Sqlite(path, { fileMustExist: true, readonly: existsSync(`${path}-wal`) });
}

export function readDatabase<T>(path: string, read: (connection: Sqlite.Database) => T): T {
  const connection = openToRead(path);
  try {
    return read(connection);
  } finally {
    connection.close();
  }
}

function artifactFormatOf(registry: Sqlite.Database): number {
  if (!registry.prepare("SELECT 1 FROM sqlite_schema WHERE name = 'formats'").get()) return 1;
  return registry.prepare("SELECT version FROM formats WHERE kind = 'artifact'").pluck().get() as number;
}

/** Refuses a folder in which anything is from a newer release. A damaged database is left for whoever opens it. */
export function checkFormats(folder: string, others: KnownFormats): void {
  const known: KnownFormats = { ...others, [REGISTRY_FILE]: MIGRATIONS.length };
  for (const name of DATABASE_FILES) {
    const path = join(folder, name);
    if (!statSync(path, { throwIfNoEntry: false })?.isFile()) continue;
    try {
      readDatabase(path, (connection) => {
        refuseIfNewer(name, formatOf(connection), known[name] ?? Infinity);
        if (name === REGISTRY_FILE)
          refuseIfNewer('A model file', artifactFormatOf(connection), ARTIFACT_FORMAT);
      });
    } catch (error) {
      if (!isDamage(error)) throw error;
    }
  }
}

export function refuseIfUnfinished(folder: string): void {
  if (!existsSync(join(folder, UNFINISHED_FILE))) return;
  throw unavailable(
    `${folder} is incomplete: the backup or restore that was filling it did not finish. Run that again.`,
  );
}

/** Refuses, before anything is written, a folder that a server would harm. */
export function checkServable(folder: string, others: KnownFormats): void {
  refuseIfUnfinished(folder);
  if (existsSync(join(folder, MANIFEST_FILE)))
    throw unavailable(`${folder} is a backup. Make a data folder of it with "modelyard restore".`);
  checkFormats(folder, others);
  // A new catalogue names no file, so all of them would be swept away.
  const catalogueBytes = statSync(join(folder, REGISTRY_FILE), { throwIfNoEntry: false })?.size ?? 0;
  if (catalogueBytes === 0 && storedHashes(folder).length > 0)
    throw unavailable(
      `${folder} has stored files, but its ${REGISTRY_FILE} is missing or empty. Put that back, or restore a backup.`,
    );
}
