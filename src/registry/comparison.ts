import type { Metrics } from '../contract/metrics.js';
import type { Comparison, ModelVersion } from '../contract/models.js';
import { ModelyardError } from '../base/errors.js';
import type { ModelCatalogue } from './models.js';

const MOST_VERSIONS = 20;

/** A search or a selection leaves `features` open in its spec, so the columns that the model ended with stand in. */
function comparableSpec({ spec, importance }: ModelVersion): ModelVersion['spec'] {
  const features = spec.features ?? importance.map(({ column }) => column);
  return { ...spec, features: features.toSorted() };
}

/** A spec as paths and values. Lists stay whole. */
function flatten(value: unknown, path: string): [string, unknown][] {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return [[path, value]];
  return Object.entries(value).flatMap(([key, inner]) => flatten(inner, path ? `${path}.${key}` : key));
}

function chooseVersions(models: ModelCatalogue, model: string, given?: number[]): ModelVersion[] {
  const { aliases, versions } = models.get(model);
  const numbers = versions.map(({ version }) => version);
  const live = Object.entries(aliases).find(([alias]) => alias === 'production')?.[1];
  const chosen =
    given ??
    (live === undefined || live === numbers.at(-1) ? numbers.slice(-2) : [live, ...numbers.slice(-1)]);
  if (chosen.length >= 2 && chosen.length <= MOST_VERSIONS)
    return chosen.map((version) => models.version(model, version));
  throw new ModelyardError(
    'INVALID_REQUEST',
    `A comparison takes 2 to ${MOST_VERSIONS} versions, as in versions=1,2.`,
    { field: 'versions' },
  );
}

/** By default, the live version and the latest; or the last two, if those are the same. */
export function compareVersions(models: ModelCatalogue, model: string, given?: number[]): Comparison {
  const versions = chooseVersions(models, model, given);
  const figure = (metrics: Metrics | null, name: string): number | null => {
    const value = metrics?.[name as keyof Metrics];
    return typeof value === 'number' ? value : null;
  };
  const names = new Set(
    versions.flatMap(({ metrics }) =>
      Object.keys(metrics ?? {}).filter((name) => figure(metrics, name) !== null),
    ),
  );
  const specs = versions.map((version) => new Map(flatten(comparableSpec(version), '')));
  const fields = [...new Set(specs.flatMap((spec) => [...spec.keys()]))].map((field) => ({
    field,
    values: specs.map((spec) => spec.get(field) ?? null),
  }));
  const [{ testFingerprint }] = versions;
  return {
    model,
    versions: versions.map(({ version }) => version),
    sameTestRows:
      testFingerprint !== undefined &&
      versions.every((version) => version.testFingerprint === testFingerprint),
    metrics: Array.from(names, (metric) => ({
      metric,
      values: versions.map(({ metrics }) => figure(metrics, metric)),
      baselines: versions.map(({ baseline }) => figure(baseline, metric)),
    })),
    specDifferences: fields.filter(
      ({ values }) => new Set(values.map((value) => JSON.stringify(value))).size > 1,
    ),
    warnings: versions.map(({ warnings }) => warnings),
  };
}
