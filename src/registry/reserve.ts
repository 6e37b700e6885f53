import { randomBytes } from 'node:crypto';
import { appendFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { isDiskFull } from '../disk-full.js';
import { RESERVE_FILE } from './layout.js';

/** Enough for about a hundred small transactions. */
const RESERVE_BYTES = 2 * 2 ** 20;

/** Disk space that is held back. Without it a full disk would refuse a rollback, and the very deletes that would free it. */
export class Reserve {
  private readonly path: string;

  constructor(folder: string) {
    this.path = join(folder, RESERVE_FILE);
  }

  /** Takes as much as it lacks, or as much as there is. */
  refill(): void {
    try {
      const lacking = RESERVE_BYTES - (statSync(this.path, { throwIfNoEntry: false })?.size ?? 0);
      // Zeros would take no room on a file system that compresses.
      if (lacking > 0) appendFileSync(this.path, randomBytes(lacking));
    } catch {
      // The work that was just done stands, and the next write will meet the same trouble and report it.
    }
  }

  /** If `work` finds the disk full, runs it once more with the reserve freed, and then takes back what is left. */
  lend<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      if (!isDiskFull(error)) throw error;
    }
    rmSync(this.path, { force: true });
    try {
      return work();
    } finally {
      this.refill();
    }
  }
}
