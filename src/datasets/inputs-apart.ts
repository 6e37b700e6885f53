import { randomUUID } from 'node:crypto';
import { mkdir, rm } from 'node:fs/promises';
import { totalmem } from 'node:os';
import { dirname, join } from 'node:path';
import { SCRATCH_FOLDER } from '../registry/layout.js';
import { runChildTask } from '../runtime/child-task.js';
import type { Engine } from './engine.js';
import { openModelInputs, type Binding, type ModelInputs } from './model-inputs.js';
import type { Perform } from './reread.js';
import type { StoredTable } from './stored-table.js';

const REREAD_MS = 600_000;

/** Files are read in a process of their own, as they are for an upload. */
const perform: Perform = (task) =>
  runChildTask('dist/tables.js', task, {
    signal: AbortSignal.timeout(REREAD_MS),
    memoryBytes: totalmem() / 2,
  });

/** `openModelInputs` for code that may run in the server's own process. What it opens lasts until `close`. */
export class InputsApart {
  private readonly folder: string;

  constructor(private readonly stored: StoredTable) {
    // The scratch folder stands beside the stored files, and is emptied when the server starts.
    this.folder = join(dirname(stored.path), '..', SCRATCH_FOLDER, randomUUID());
  }

  open(engine: Engine, bindings: readonly Binding[], idColumns: readonly string[]): Promise<ModelInputs> {
    const makeFolder = () => mkdir(this.folder, { recursive: true }).then(() => this.folder);
    return openModelInputs(engine, this.stored, bindings, { idColumns, apart: { makeFolder, perform } });
  }

  close(): Promise<void> {
    return rm(this.folder, { recursive: true, force: true });
  }
}
