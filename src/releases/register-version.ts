import type { DatasetRef } from '../contract/datasets.js';
import type { ModelVersion } from '../contract/models.js';
import type { TrainSpec } from '../contract/spec.js';
import { PRODUCTION } from '../base/names.js';
import type { Registry } from '../registry/index.js';
import type { NewVersion, Traces } from '../registry/models.js';
import type { Releases } from './releases.js';

export interface Registration {
  record: NewVersion;
  /** They cannot be deleted while the version exists. */
  datasets: readonly DatasetRef[];
  traces: Traces;
  /** For `if-better`, the record's `promotion` holds the verdict. */
  promote: TrainSpec['promote'];
  /** What the alias's history says, if the version is promoted. */
  cause: Parameters<Releases['point']>[2];
}

/**
 * Adds a version, and gives it `production` if `promote` says so. Call it inside the `files.commit` that stores
 * the artifact, so that a crash leaves the file, the version and the alias, or none of them.
 */
export function registerVersion(
  { models }: Registry,
  releases: Releases,
  { record, datasets, traces, promote, cause }: Registration,
): ModelVersion {
  const isFirst = models.versionNumbers(record.model).length === 0;
  const added = models.addVersion(record, datasets, traces);
  const isBetter = promote === 'if-better' && record.promotion?.promoted;
  if (promote === 'always' || (promote === 'first' && isFirst) || isBetter)
    releases.point({ model: record.model, alias: PRODUCTION }, added.version, cause);
  return added;
}
