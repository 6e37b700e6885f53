import type { ModelVersion } from '../../contract/models.js';
import { storedTable } from '../../datasets/datasets.js';
import type { StoredTable } from '../../datasets/stored-table.js';
import { refOf } from '../../base/names.js';
import type { ArtifactFile } from '../../registry/artifact-file.js';
import type { Registry } from '../../registry/index.js';
import type { Tested } from './tested.js';
import { withTry } from './tries.js';
import type { Finding } from './verdict.js';

/** A table that a version trained on: on every row, but for those in `heldOut`. */
export interface TrainedTable {
  table: StoredTable;
  heldOut?: string;
  /** Its predictions for rows that only the refit trained on. */
  tested?: Tested;
}

/** The live version, as plain data for the trainer. */
export interface Incumbent {
  record: ModelVersion;
  file: ArtifactFile;
  /** Unknown for an import. */
  trainedOn?: TrainedTable[];
  /** A sketch of the rows of each earlier comparison with it. */
  tries?: string[];
}

export function describeIncumbent(registry: Registry, model: string, version: number): Incumbent {
  const { models, datasets } = registry;
  const record = models.version(model, version);
  const incumbent = {
    record,
    file: models.artifactFile(model, version),
    tries: models.trace(model, version, 'tries'),
  };
  if (!record.dataset || record.importedFrom) return incumbent;
  const tableOf = (ref: string): StoredTable => storedTable(registry, datasets.get(ref));
  const own = { table: tableOf(refOf(record.dataset)), heldOut: models.trace(model, version, 'heldOut') };
  // A refit takes in the test rows, even those of another dataset.
  const { refit, split } = record.spec;
  const tested = models.trace(model, version, 'tested');
  return {
    ...incumbent,
    trainedOn:
      refit && split?.dataset ? [own, { table: tableOf(split.dataset), tested }] : [{ ...own, tested }],
  };
}

/** The live version keeps the record, so deleting the version that lost does not erase its try. */
export function recordTry({ models }: Registry, model: string, finding?: Finding): void {
  const { against, sketch } = finding ?? {};
  if (!against || sketch === undefined || !models.hasVersion(model, against)) return;
  models.addTraces(model, against, { tries: withTry(sketch, models.trace(model, against, 'tries')) });
}
