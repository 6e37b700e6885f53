import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, renameSync, rmSync } from 'node:fs';
import { mkdir, open, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { blocksOf } from '../runtime/file-blocks.js';
import type { Database } from './database.js';
import { FILES_FOLDER, SCRATCH_FOLDER, storedHashes } from './layout.js';
import type { Reserve } from './reserve.js';
import { syncFolder } from './sync.js';

/** A finished file in a scratch folder: synced to disk and hashed, but not yet in the store. */
export interface StagedFile {
  path: string;
  sha256: string;
}

export async function stageFile(path: string, knownHash?: string): Promise<StagedFile> {
  const handle = await open(path, 'r+');
  const [sha256] = await Promise.all([
    knownHash ?? hashFile(path),
    handle.sync().finally(() => handle.close()),
  ]);
  return { path, sha256 };
}

export async function hashFile(path: string): Promise<string> {
  const hash = createHash('sha256');
  for await (const block of blocksOf(path)) hash.update(block);
  return hash.digest('hex');
}

/** Files named by their SHA-256. A file is in place before the row that names it, and goes after that row. */
export class FileStore {
  private readonly stored: string;
  private readonly scratch: string;

  constructor(
    private readonly folder: string,
    private readonly database: Database,
    private readonly reserve: Reserve,
  ) {
    // Absolute, since Spark's driver gets these paths and runs in another folder.
    this.stored = resolve(folder, FILES_FOLDER);
    this.scratch = resolve(folder, SCRATCH_FOLDER);
    mkdirSync(this.stored, { recursive: true });
  }

  pathOf(sha256: string): string {
    return join(this.stored, sha256);
  }

  /** An empty folder on the store's disk, for work in progress. */
  async createScratch(): Promise<{ folder: string; remove: () => Promise<void> }> {
    const folder = join(this.scratch, randomUUID());
    await mkdir(folder, { recursive: true });
    return { folder, remove: () => rm(folder, { recursive: true, force: true }) };
  }

  async withScratch<T>(work: (folder: string) => Promise<T>): Promise<T> {
    const { folder, remove } = await this.createScratch();
    return work(folder).finally(remove);
  }

  /** Moves the files in and commits the rows that name them, with no chance for a delete to come between. */
  commit<T>(files: readonly StagedFile[], writeRows: () => T): T {
    try {
      for (const { path, sha256 } of files) renameSync(path, this.pathOf(sha256));
      syncFolder(this.stored);
      const written = this.database.transaction(writeRows);
      // There is room, so a reserve that was spent can be made good.
      this.reserve.refill();
      return written;
    } catch (error) {
      this.removeUnused(files.map(({ sha256 }) => sha256));
      throw error;
    }
  }

  removeUnused(hashes: readonly string[]): void {
    const sql =
      'SELECT 1 FROM dataset_files WHERE sha256 = ? UNION ALL SELECT 1 FROM model_versions WHERE sha256 = ?';
    for (const sha256 of hashes)
      if (!this.database.get(sql, sha256, sha256)) rmSync(this.pathOf(sha256), { force: true });
  }

  /** Clears what a crash left behind. */
  sweep(): void {
    // The dead server's trainer may write there for a moment more.
    rmSync(this.scratch, { recursive: true, force: true, maxRetries: 5 });
    this.removeUnused(storedHashes(this.folder));
  }
}
