import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { ModelyardError } from '../base/errors.js';
import { LOCK_FILE } from './layout.js';

/** Claims a data folder. It is SQLite's own file lock, so the system lifts it however the process ends. */
export function lockFolder(folder: string): () => void {
  const lock = new Sqlite(join(folder, LOCK_FILE), { timeout: 0 });
  try {
    lock.pragma('journal_mode = MEMORY');
    lock.exec('BEGIN EXCLUSIVE');
  } catch (error) {
    lock.close();
    if ((error as { code?: string }).code !== 'SQLITE_BUSY') throw error;
    throw new ModelyardError(
      'STORE_UNAVAILABLE',
      'Another server is using this data folder. Stop it, or pass another --data.',
    );
  }
  return () => void lock.close();
}
