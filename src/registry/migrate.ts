import { renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import type Sqlite from 'better-sqlite3';
import { formatOf, readDatabase, refuseIfNewer } from './formats.js';
import { syncFile, syncFolder } from './sync.js';

/** The copy has its name only once it is whole, and is as private as its source. */
function keepCopy(path: string, format: number): void {
  const copy = `${path}.format-${format}.bak`;
  const partial = `${copy}.partial`;
  try {
    writeFileSync(partial, '', { mode: statSync(path).mode });
    // The migrating connection is in its transaction, where SQLite allows no VACUUM.
    readDatabase(path, (source) => source.prepare('VACUUM INTO ?').run(partial));
    syncFile(partial);
    renameSync(partial, copy);
    syncFolder(dirname(path));
  } finally {
    rmSync(partial, { force: true });
  }
}

/** Applies the steps that the database lacks, all or none, after keeping a copy of it as it was. */
export function migrate(connection: Sqlite.Database, migrations: readonly string[]): void {
  if (formatOf(connection) === migrations.length) return;
  const apply = connection.transaction(() => {
    // Read under the write lock: another thread or process may have just migrated it.
    const applied = formatOf(connection);
    refuseIfNewer(basename(connection.name), applied, migrations.length);
    if (applied === migrations.length) return;
    if (applied > 0) keepCopy(connection.name, applied);
    for (const migration of migrations.slice(applied)) connection.exec(migration);
    connection.pragma(`user_version = ${migrations.length}`);
  });
  apply.immediate();
}
