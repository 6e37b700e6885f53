import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { AliasCatalogue } from './aliases.js';
import { Database } from './database.js';
import { DatasetCatalogue } from './datasets.js';
import { Deliveries } from './deliveries.js';
import { FileStore } from './files.js';
import { JobCatalogue } from './jobs.js';
import { lockFolder } from './lock.js';
import { ModelCatalogue } from './models.js';

export interface Registry {
  files: FileStore;
  datasets: DatasetCatalogue;
  models: ModelCatalogue;
  aliases: AliasCatalogue;
  jobs: JobCatalogue;
  deliveries: Deliveries;
  transaction<T>(work: () => T): T;
  close(): void;
}

/** Opens a data folder for this process alone, migrating it and clearing what a crash left. */
export function openRegistry(folder: string): Registry {
  mkdirSync(folder, { recursive: true });
  const unlock = lockFolder(folder);
  try {
    const database = new Database(join(folder, 'registry.db'));
    const files = new FileStore(folder, database);
    const datasets = new DatasetCatalogue(database, files);
    const models = new ModelCatalogue(database, files, datasets);
    files.sweep();
    return {
      files,
      datasets,
      models,
      aliases: new AliasCatalogue(database, models),
      jobs: new JobCatalogue(database, datasets),
      deliveries: new Deliveries(database),
      transaction: (work) => database.transaction(work),
      close() {
        database.close();
        unlock();
      },
    };
  } catch (error) {
    unlock();
    throw error;
  }
}
