import { existsSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf } from '../../base/errors.js';
import { hashFile } from '../files.js';
import {
  checkFormats,
  formatOf,
  isDamage,
  readDatabase,
  refuseIfUnfinished,
  unavailable,
  type KnownFormats,
} from '../formats.js';
import { DATABASE_FILES, FILES_FOLDER, MANIFEST_FILE, REGISTRY_FILE } from '../layout.js';
import { describeUsers, neededFiles, type FileUser } from './contents.js';
import { readManifest, type Manifest } from './manifest.js';

export interface Problem {
  /** Relative to the folder. */
  file: string;
  fault: 'missing' | 'altered' | 'corrupt' | 'unreadable';
  /** SQLite's or the system's own words. */
  cause?: string;
  versions: FileUser[];
}

export interface Verdict {
  ok: boolean;
  databases: string[];
  files: number;
  /** Of the stored files that are whole. */
  bytes: number;
  problems: Problem[];
}

type Fault = Pick<Problem, 'fault' | 'cause'>;

export function describeProblem({ file, fault, cause, versions }: Problem): string {
  const hurt = versions.length > 0 ? `, which hurts ${describeUsers(versions)}` : '';
  return `${file} is ${fault}${cause ? ` (${cause})` : ''}${hurt}.`;
}

export function summariseProblems(problems: Problem[], most = 5): string {
  const more = problems.length > most ? ` "modelyard verify" lists ${problems.length - most} more.` : '';
  return problems.slice(0, most).map(describeProblem).join(' ') + more;
}

export async function checkHash(path: string, sha256: string): Promise<Fault | undefined> {
  try {
    return (await hashFile(path)) === sha256 ? undefined : { fault: 'altered' };
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    return code === 'ENOENT' ? { fault: 'missing' } : { fault: 'unreadable', cause: code };
  }
}

export function checkDatabase(folder: string, file: string): Fault | undefined {
  const path = join(folder, file);
  if (!existsSync(path)) return { fault: 'missing' };
  try {
    const cause = readDatabase(path, (database) => {
      if (file === REGISTRY_FILE && formatOf(database) === 0) return 'it is empty';
      const finding = database.pragma('integrity_check(1)', { simple: true }) as string;
      if (finding !== 'ok') return finding.replace(/^\*\*\*.*\n/, '');
      const table = database.pragma('foreign_key_check', { simple: true }) as string | undefined;
      return table && `a row of ${table} refers to one that is gone`;
    });
    return cause ? { fault: 'corrupt', cause } : undefined;
  } catch (error) {
    return { fault: isDamage(error) ? 'corrupt' : 'unreadable', cause: messageOf(error) };
  }
}

/** Undefined if the catalogue is too damaged to say. */
function tryNeededFiles(folder: string): Map<string, FileUser[]> | undefined {
  try {
    return neededFiles(folder);
  } catch {
    return undefined;
  }
}

async function checkFiles(folder: string, needed: Map<string, FileUser[]>) {
  const problems: Problem[] = [];
  let bytes = 0;
  for (const [sha256, versions] of needed) {
    const path = join(folder, FILES_FOLDER, sha256);
    const fault = await checkHash(path, sha256);
    if (fault) problems.push({ file: `${FILES_FOLDER}/${sha256}`, ...fault, versions });
    else bytes += (await stat(path).catch(() => ({ size: 0 }))).size;
  }
  if (problems.length === 0) return { bytes, problems };
  // A server may have deleted a version meanwhile. Its row goes before its file, and its number is never used again.
  const remaining = new Set([...neededFiles(folder).values()].flat().map((user) => describeUsers([user])));
  for (const problem of problems)
    problem.versions = problem.versions.filter((user) => remaining.has(describeUsers([user])));
  return { bytes, problems: problems.filter(({ versions }) => versions.length > 0) };
}

/** With a manifest, the databases must also be the ones that it lists, byte for byte. */
export async function checkContents(folder: string, manifest?: Manifest): Promise<Verdict> {
  const listed = manifest?.databases ?? {};
  const databases = DATABASE_FILES.filter(
    (name) => name === REGISTRY_FILE || name in listed || existsSync(join(folder, name)),
  );
  const problems: Problem[] = [];
  for (const file of databases) {
    const fault =
      (manifest && (await checkHash(join(folder, file), listed[file]))) ?? checkDatabase(folder, file);
    if (fault) problems.push({ file, ...fault, versions: [] });
  }
  const needed = tryNeededFiles(folder);
  if (!needed && problems[0]?.file !== REGISTRY_FILE)
    problems.push({ file: REGISTRY_FILE, fault: 'corrupt', cause: 'it lacks its tables', versions: [] });
  const files = await checkFiles(folder, needed ?? new Map<string, FileUser[]>());
  problems.push(...files.problems);
  return { ok: problems.length === 0, databases, files: needed?.size ?? 0, bytes: files.bytes, problems };
}

/** Refuses what is no data folder or backup, an unfinished one, and one from a newer release. */
export function checkReadable(folder: string, formats: KnownFormats): void {
  refuseIfUnfinished(folder);
  if (![REGISTRY_FILE, FILES_FOLDER, MANIFEST_FILE].some((name) => existsSync(join(folder, name))))
    throw unavailable(`There is no data folder at ${folder}. Name it with --data.`);
  checkFormats(folder, formats);
}

/** Checks every hash and database of a data folder, served or not, or of a backup. It changes nothing. */
export function verifyFolder(folder: string, formats: KnownFormats): Promise<Verdict> {
  checkReadable(folder, formats);
  return checkContents(folder, readManifest(folder));
}
