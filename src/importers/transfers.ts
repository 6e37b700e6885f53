import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { runChildTask } from '../runtime/child-task.js';
import type { DatasetRef } from '../contract/datasets.js';
import type { ImportOptions, ModelVersion } from '../contract/models.js';
import { storedTable } from '../datasets/datasets.js';
import type { IncomingFiles } from '../datasets/receive.js';
import { ModelyardError } from '../base/errors.js';
import { encodeExport, invalidArtifact } from '../models/export-file.js';
import { checkName, refOf } from '../base/names.js';
import type { Registry } from '../registry/index.js';
import { registerVersion } from '../releases/register-version.js';
import type { Releases } from '../releases/releases.js';
import { plural } from '../base/text.js';
import { taskLine, WaitingLine } from '../runtime/waiting-line.js';
import { withinTime, type WorkLimits } from '../runtime/work-limits.js';
import { checkArtifactSize } from '../training/artifact-size.js';
import type { GivenDataset } from './appraisal/index.js';
import type { Inspected } from './inspect.js';
import type { ImportLimits, ImportTask } from './contract.js';

export interface ImportRequest extends ImportOptions {
  model: string;
  files: IncomingFiles;
  /** The length that the caller announced, so that a file too large is refused unread. */
  announcedBytes?: number;
  actor: string;
}

/** Moves versions out of this server, and into it. */
export class Transfers {
  /** One at a time, since each holds a whole model in memory. */
  private readonly inspections = new WaitingLine({ atOnce: 1 });
  /** A place is kept from the start, so that a file is refused before it is sent, and never after. */
  private readonly admitted: WaitingLine;

  constructor(
    private readonly registry: Registry,
    private readonly releases: Releases,
    private readonly limits: ImportLimits &
      WorkLimits & { maxArtifactBytes: number; maxWaitingTasks: number },
  ) {
    this.admitted = taskLine('imports', 1 + limits.maxWaitingTasks, 0);
  }

  async export(model: string, version: number): Promise<{ bytes: number; stream: Readable }> {
    const { models } = this.registry;
    const header = {
      record: models.version(model, version),
      reference: models.trace(model, version, 'reference'),
    };
    const { bytes, chunks } = encodeExport(header, await models.readArtifact(model, version));
    return { bytes, stream: Readable.from(chunks, { objectMode: false }) };
  }

  async import(request: ImportRequest, signal: AbortSignal): Promise<ModelVersion> {
    checkName(request.model, 'model');
    this.checkSize(request.announcedBytes ?? 0);
    const given = this.datasetOf(request);
    const receive = async (folder: string): Promise<ModelVersion> => {
      const path = join(folder, 'upload');
      await pipeline(this.onlyFile(request.files), createWriteStream(path, { highWaterMark: 1 << 20 }));
      const { model, columns, types } = request;
      const { maxArchiveEntries, maxExpandedBytes } = this.limits;
      const limits = { maxArchiveEntries, maxExpandedBytes };
      const task = { path, folder, given, model, options: { columns, types }, limits };
      return this.register(request, await this.inspect(task, signal), given?.dataset);
    };
    return this.admitted.run(() => this.registry.files.withScratch(receive));
  }

  private datasetOf({ dataset: ref, target }: ImportOptions): GivenDataset | undefined {
    if (ref === undefined && target === undefined) return undefined;
    if (ref === undefined)
      throw new ModelyardError('INVALID_REQUEST', 'target names a column of dataset, so give that too.', {
        field: 'target',
      });
    const found = this.registry.datasets.get(ref);
    return {
      dataset: { name: found.name, version: found.version },
      table: storedTable(this.registry, found),
      target,
    };
  }

  private checkSize(bytes: number): void {
    const limit = this.limits.maxArtifactBytes;
    if (!(bytes > limit)) return;
    const message = `The file is over the limit of ${plural(limit, 'byte')}. Raise --max-artifact-bytes.`;
    throw new ModelyardError('TOO_LARGE', message, { limit });
  }

  private async *onlyFile(files: IncomingFiles): AsyncGenerator<Buffer> {
    const advice = 'With curl, send one as -F file=@model.modelyard.';
    let [count, total] = [0, 0];
    for await (const { bytes } of files) {
      if (++count > 1) throw invalidArtifact('the form holds more than one file', advice);
      for await (const chunk of bytes) {
        this.checkSize((total += chunk.length));
        yield chunk;
      }
    }
    if (count === 0) throw invalidArtifact('the form holds no file', advice);
  }

  private inspect(task: ImportTask & { given?: GivenDataset }, signal: AbortSignal): Promise<Inspected> {
    const { jobSeconds, jobMemoryBytes: memoryBytes } = this.limits;
    const start = (stop: AbortSignal) =>
      runChildTask<Inspected>('dist/importer.js', task, { signal: stop, memoryBytes });
    return this.inspections.run(() => withinTime(jobSeconds, signal, start), signal);
  }

  private register(
    { model, promote = 'first', actor }: ImportRequest,
    inspected: Inspected,
    dataset?: DatasetRef,
  ): ModelVersion {
    const { files, models } = this.registry;
    const { record, reference, artifact } = inspected;
    checkArtifactSize(artifact, this.limits.maxArtifactBytes);
    models.checkTask(model, record.task);
    // It may have been deleted meanwhile.
    if (dataset) this.registry.datasets.get(refOf(dataset));
    return files.commit([artifact], () =>
      registerVersion(this.registry, this.releases, {
        record: { ...record, model, dataset: dataset ?? null, job: null },
        datasets: dataset ? [dataset] : [],
        traces: { reference },
        promote,
        cause: { actor, reason: `import of ${record.importedFrom}, promote: ${promote}` },
      }),
    );
  }
}
