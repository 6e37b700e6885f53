import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import type { DatasetLimits } from '../limits.js';
import { receiveFiles } from '../receive.js';
import { TableProcesses } from '../table-processes.js';
import type { BodyFile } from './body-files.js';
import type { CellsRequest } from './read-cells.js';

/** Lends a folder, and removes it afterwards. */
export type Scratch = <T>(work: (folder: string) => Promise<T>) => Promise<T>;

/** Reads files that are not to be stored. It has a line of its own, so that a long upload holds up no prediction. */
export class FileReader {
  private readonly processes: TableProcesses;

  constructor(
    private readonly withScratch: Scratch,
    private readonly limits: DatasetLimits,
  ) {
    this.processes = new TableProcesses(limits, 'files of rows or outcomes');
  }

  /** Gives `Cells`, serialised by `node:v8`. */
  read(sent: BodyFile[], request: CellsRequest, signal = new AbortController().signal): Promise<Uint8Array> {
    const { limits, processes } = this;
    return processes.admit(() =>
      this.withScratch(async (folder) => {
        const incoming = sent.map(({ name, bytes }) => ({ name, bytes: Readable.from([bytes]) }));
        const files = await receiveFiles(incoming, folder, limits);
        const output = join(folder, 'cells');
        await processes.run('cells', { ...request, files, limits, folder, output }, signal);
        return readFile(output);
      }),
    );
  }
}
