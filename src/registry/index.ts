import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { blameDisk } from '../runtime/disk-full.js';
import { AliasCatalogue } from './aliases.js';
import { Database } from './database.js';
import { DatasetCatalogue } from './datasets.js';
import { Deliveries } from './deliveries.js';
import { FileStore } from './files.js';
import { checkServable, isDamage, unavailable, type KnownFormats } from './formats.js';
import { JobCatalogue } from './jobs.js';
import { REGISTRY_FILE } from './layout.js';
import { lockFolder } from './lock.js';
import { MIGRATIONS } from './migrations.js';
import { ModelCatalogue } from './models.js';
import { MutedColumns } from './muted-columns.js';
import { Reserve } from './reserve.js';

export interface Registry {
  files: FileStore;
  datasets: DatasetCatalogue;
  models: ModelCatalogue;
  aliases: AliasCatalogue;
  muted: MutedColumns;
  jobs: JobCatalogue;
  deliveries: Deliveries;
  transaction<T>(work: () => T): T;
  /** A small transaction that should succeed even on a full disk. `work` may be run more than once. */
  vitalTransaction<T>(work: () => T): T;
  close(): void;
}

function assemble(folder: string, database: Database, reserve: Reserve, close: () => void): Registry {
  // Records are read seldom, and the system caches the file. The driver's default would let this grow to 16 MB.
  database.run('PRAGMA cache_size = -2048');
  const files = new FileStore(folder, database, reserve);
  const datasets = new DatasetCatalogue(database, files);
  const models = new ModelCatalogue(database, files, datasets);
  return {
    files,
    datasets,
    models,
    aliases: new AliasCatalogue(database, models),
    muted: new MutedColumns(database, models),
    jobs: new JobCatalogue(database, datasets),
    deliveries: new Deliveries(database),
    transaction: (work) => database.transaction(work),
    vitalTransaction: (work) => database.vitalTransaction(work),
    close,
  };
}

/** Opens a data folder for this process alone, migrating it and clearing what a crash left. */
export function openRegistry(folder: string, otherFormats: KnownFormats = {}): Registry {
  const reserve = new Reserve(folder);
  let unlock: (() => void) | undefined;
  let database: Database | undefined;
  const close = (): void => {
    database?.close();
    unlock?.();
  };
  try {
    reserve.lend(() => checkServable(folder, otherFormats));
    mkdirSync(folder, { recursive: true });
    unlock = lockFolder(folder);
    database = reserve.lend(() => new Database(join(folder, REGISTRY_FILE), MIGRATIONS, reserve));
    const registry = assemble(folder, database, reserve, close);
    registry.files.sweep();
    reserve.refill();
    return registry;
  } catch (error) {
    close();
    if (!isDamage(error)) throw blameDisk(error);
    throw unavailable(
      `${join(folder, REGISTRY_FILE)} is damaged. Restore a backup with "modelyard restore".`,
    );
  }
}
