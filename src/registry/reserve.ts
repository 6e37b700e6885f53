import { randomBytes } from 'node:crypto';
import { appendFileSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { isDiskFull } from '../runtime/disk-full.js';
import { RESERVE_FILE } from './layout.js';

/** Enough for about a hundred small transactions. */
const RESERVE_BYTES = 2 * 2 ** 20;
const FIRST_LOAN_BYTES = 64 * 1024;

/** Disk space that is held back. Without it a full disk would refuse a rollback, and the very deletes that would free it. */
export class Reserve {
  private readonly path: string;

  constructor(folder: string) {
    this.path = join(folder, RESERVE_FILE);
  }

  /** Takes as much as it lacks, or as much as there is. */
  refill(): void {
    try {
      const lacking = RESERVE_BYTES - this.size();
      // Zeros would take no room on a file system that compresses.
      if (lacking > 0) appendFileSync(this.path, randomBytes(lacking));
    } catch {
      // The work that was just done stands, and the next write will meet the same trouble and report it.
    }
  }

  /**
   * While `work` finds the disk full, frees more of the reserve and runs it again, and then takes back what is left.
   * It is freed a little at a time, since whatever filled the disk may still be writing.
   */
  lend<T>(work: () => T): T {
    let lent = 0;
    try {
      for (;;) {
        try {
          return work();
        } catch (error) {
          if (!isDiskFull(error) || this.size() === 0) throw error;
        }
        const more = Math.max(FIRST_LOAN_BYTES, lent);
        truncateSync(this.path, Math.max(0, this.size() - more));
        lent += more;
      }
    } finally {
      if (lent > 0) this.refill();
    }
  }

  private size(): number {
    return statSync(this.path, { throwIfNoEntry: false })?.size ?? 0;
  }
}
