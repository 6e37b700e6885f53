import { workerData } from 'piscina';
import type { Database } from '../registry/database.js';
import { serveTasks } from '../runtime/threads.js';
import type { Entry } from './entries.js';
import { forget, trim, type Retention } from './retention.js';
import { openLog } from './schema.js';
import { addOutcomes, append, attach, type Claim, type Labelled } from './store.js';
import type { MinuteTally } from './tally.js';

// The log's one writer. Its tasks run in the order in which they were sent.

const settings = workerData as Retention & { path: string };
let opened: Database | undefined;
const database = (): Database => (opened ??= openLog(settings.path));

const tasks = {
  append: ({ entries, tallies }: { entries: Entry[]; tallies: MinuteTally[] }) =>
    append(database(), entries, tallies),
  attach: ({ model, claims }: { model: string; claims: Claim[] }) => attach(database(), model, claims),
  addOutcomes: ({ model, outcomes }: { model: string; outcomes: Labelled[] }) =>
    addOutcomes(database(), model, outcomes),
  trim: () => trim(database(), settings),
  forget: (model: string) => forget(database(), model),
  close() {
    opened?.close();
    opened = undefined;
  },
};

export type LogTasks = typeof tasks;
export default serveTasks(tasks);
