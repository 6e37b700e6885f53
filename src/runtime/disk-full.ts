import { ModelyardError } from '../base/errors.js';

/** SQLite gives the last when there is no room for the index of its write-ahead log. */
const CODES = ['ENOSPC', 'EDQUOT', 'DISK_FULL', 'SQLITE_FULL', 'SQLITE_IOERR_SHMSIZE'];
/** DuckDB has no codes. The start is matched too, since its other errors may quote a user's text. */
const DUCKDB_MESSAGE = /^IO Error: .*(No space left on device|quota exceeded|not enough space on the disk)/i;

export function isDiskFull(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  return CODES.includes((error as NodeJS.ErrnoException).code ?? '') || DUCKDB_MESSAGE.test(error.message);
}

/** `DISK_FULL` for each library's way of saying so, and any other error as it is. */
export function blameDisk(error: unknown): unknown {
  if (!isDiskFull(error)) return error;
  return new ModelyardError(
    'DISK_FULL',
    "The data folder's disk is full. Free some space, or delete versions that are not needed, and try again.",
  );
}
