import type { DatasetRef } from '../contract/datasets.js';
import type { ModelVersion } from '../contract/models.js';
import type { TrainSpec } from '../contract/spec.js';
import { PRODUCTION } from '../base/names.js';
import type { Registry } from '../registry/index.js';
import type { NewVersion, Traces } from '../registry/models.js';
import { CHANGE_CODES, findChanges } from './changes.js';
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
  { models, aliases }: Registry,
  releases: Releases,
  { record, datasets, traces, promote, cause }: Registration,
): ModelVersion {
  const { model } = record;
  const isFirst = models.versionNumbers(model).length === 0;
  const isBetter = promote === 'if-better' && record.promotion?.promoted;
  const isPromoted = promote === 'always' || (promote === 'first' && isFirst) || isBetter;
  const replaced = isPromoted && !isFirst ? aliases.find(model, PRODUCTION) : undefined;
  // Nobody gets the response of this move, so the version carries its warnings.
  const warnings = [
    ...(replaced ? findChanges('This version', record, models.version(model, replaced.version)) : []),
    ...record.warnings.filter(({ code }) => !CHANGE_CODES.includes(code)),
  ];
  const added = models.addVersion({ ...record, warnings }, datasets, traces);
  if (isPromoted) releases.point({ model, alias: PRODUCTION }, added.version, cause);
  return added;
}
