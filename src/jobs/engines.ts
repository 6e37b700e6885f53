import type { TrainSpec } from '../contract/spec.js';
import { quote } from '../base/text.js';
import { SparkEngine } from '../spark/engine.js';
import type { SparkSettings } from '../spark/settings.js';
import type { TrainingEngine } from '../training/engine.js';
import { localEngine } from '../training/local-engine.js';
import { invalidSpec } from '../training/plan/plan.js';
import type { TrainerTasks } from './trainer-tasks.js';

type EngineName = NonNullable<TrainSpec['engine']>;
export type Engines = Record<EngineName, TrainingEngine<TrainerTasks>>;

export function trainingEngines(settings: SparkSettings): Engines {
  return { local: localEngine, spark: new SparkEngine(settings) };
}

/** A spec that names an external table needs no `engine`: it goes to the one that can read the table. */
export function chooseEngine(engines: Engines, { engine, dataset, split, items }: TrainSpec): EngineName {
  const readerOf = (table: string) =>
    (Object.keys(engines) as EngineName[]).find((name) => engines[name].hasExternalTable(table));
  const others = { 'split.dataset': split?.dataset, 'items.dataset': items?.dataset };
  for (const [field, table] of Object.entries(others)) {
    if (table !== undefined && readerOf(table))
      throw invalidSpec(field, `${field} must be an uploaded dataset, and ${table} is an external source.`);
  }
  const reader = readerOf(dataset);
  if (reader && engine && engine !== reader)
    throw invalidSpec(
      'engine',
      `${dataset} is an external source, which only engine ${quote(reader)} can read.`,
    );
  return engine ?? reader ?? 'local';
}
