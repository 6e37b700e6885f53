import { ARTIFACT_FORMAT } from '../base/artifact-format.js';
import type { Page, PageQuery, Task } from '../contract/common.js';
import type { ColumnProfile, DatasetRef } from '../contract/datasets.js';
import { headlineOf } from '../contract/metrics.js';
import type { Model, ModelVersion, Target, VersionSummary } from '../contract/models.js';
import type { ColumnReference } from '../contract/monitoring.js';
import { ModelyardError } from '../base/errors.js';
import { checkName, refOf } from '../base/names.js';
import { quote, quoteList, suggest } from '../base/text.js';
import { rated } from '../base/warnings.js';
import { readArtifactFile, type ArtifactFile } from './artifact-file.js';
import type { Database } from './database.js';
import type { DatasetCatalogue } from './datasets.js';
import type { FileStore } from './files.js';

export type NewVersion = Omit<ModelVersion, 'version' | 'createdAt'>;

/** What is kept of a version's training rows, beside its record. */
export interface Traces {
  /** How each input was spread, to measure drift against. */
  reference?: ColumnReference[];
  /** A deflated bitmap, in base64, of the rows of its dataset that it never trained on. */
  heldOut?: string;
  /** Of a refitted version: its results on the test rows from before the refit. */
  tested?: {
    /** The rows that have one, as such a bitmap. */
    rows: string;
    /** All the test rows, if those are more. */
    heldOut?: string;
    /** Doubles in base64. */
    scores?: string;
    /** A recommender's lists, as packed integers. */
    lists?: string;
  };
  /** A sketch of the rows of each time that `if-better` compared a version with this one. */
  tries?: string[];
  /** The columns whose drift has been announced. */
  drifted?: string[];
}

function summarise(record: ModelVersion): VersionSummary {
  const { version, algorithm, dataset, warnings, sha256, createdAt } = record;
  return { version, algorithm, dataset, headline: headlineOf(record), warnings, sha256, createdAt };
}

export class ModelCatalogue {
  constructor(
    private readonly database: Database,
    private readonly files: FileStore,
    private readonly datasets: DatasetCatalogue,
  ) {}

  /** Call inside `FileStore.commit`, with the artifact. */
  addVersion(
    { model, ...rest }: NewVersion,
    datasets: readonly DatasetRef[],
    traces: Traces = {},
  ): ModelVersion {
    this.checkTask(model, rest.task);
    this.database.run(
      'INSERT INTO models VALUES (?, ?) ON CONFLICT DO UPDATE SET task = excluded.task',
      model,
      rest.task,
    );
    const version = this.database.nextVersion('model', model);
    const record = rated({ model, version, ...rest, createdAt: new Date().toISOString() });
    this.database.run(
      'INSERT INTO model_versions VALUES (?, ?, ?, ?, ?)',
      ...[model, version, record.sha256, JSON.stringify(summarise(record)), JSON.stringify(record)],
    );
    this.database.run(
      "UPDATE formats SET version = max(version, ?) WHERE kind = 'artifact'",
      ARTIFACT_FORMAT,
    );
    this.datasets.hold(datasets, 'model', `${model}@${version}`);
    this.addTraces(model, version, traces);
    return record;
  }

  addTraces(model: string, version: number, traces: Traces): void {
    for (const [kind, trace] of Object.entries(traces)) {
      if (trace === undefined) continue;
      const sql = 'INSERT OR REPLACE INTO version_traces VALUES (?, ?, ?, ?)';
      this.database.run(sql, model, version, kind, JSON.stringify(trace));
    }
  }

  trace<Kind extends keyof Traces>(model: string, version: number, kind: Kind): Traces[Kind] {
    const sql = 'SELECT record FROM version_traces WHERE model = ? AND version = ? AND kind = ?';
    return this.database.record(sql, model, version, kind);
  }

  /** For each version, what an outcome must be read as. */
  targets(model: string): Target[] {
    const task = this.taskOf(model);
    const sql = `SELECT version, json_object('labels', record -> '$.labels', 'positive', record -> '$.positive',
      'splits', record -> '$.spec.buckets.splits', 'dataset', record -> '$.dataset', 'column', record -> '$.spec.target')
      AS target FROM model_versions WHERE model = ?`;
    const profiles = new Map<string, ColumnProfile[]>();
    const columnsOf = (ref: string): ColumnProfile[] => {
      if (!profiles.has(ref)) profiles.set(ref, this.datasets.get(ref).columns);
      return profiles.get(ref) ?? [];
    };
    type Stored = Target & { dataset: DatasetRef | null; column: string | null };
    return this.database.all<{ version: number; target: string }>(sql, model).map(({ version, target }) => {
      const { labels, positive, splits, dataset, column } = JSON.parse(target) as Stored;
      const profile = dataset && columnsOf(refOf(dataset)).find(({ name }) => name === column);
      return {
        version,
        task,
        labels: labels ?? undefined,
        positive: positive ?? undefined,
        splits: splits ?? undefined,
        notation: profile?.notation,
      };
    });
  }

  /** Callers of a model expect one kind of answer, whichever version is live. */
  checkTask(model: string, task: Task): void {
    const existing = this.versionNumbers(model).length > 0 ? this.taskOf(model) : task;
    if (existing === task) return;
    const message = `The model ${quote(model)} does ${existing}, and this version would do ${task}. Give it another name.`;
    throw new ModelyardError('TASK_MISMATCH', message, { field: 'model' });
  }

  taskOf(name: string): Task {
    const found = this.database.get<{ task: Task }>(
      'SELECT task FROM models WHERE name = ?',
      checkName(name, 'model'),
    );
    if (found) return found.task;
    const known = this.database.all<{ name: string }>('SELECT name FROM models').map((model) => model.name);
    const advice = suggest(name, known) || 'Train one first.';
    throw new ModelyardError('MODEL_NOT_FOUND', `There is no model ${quote(name)}. ${advice}`, {
      model: name,
    });
  }

  get(name: string): Model {
    const task = this.taskOf(name);
    const aliases = this.database.all<{ alias: string; version: number }>(
      'SELECT alias, version FROM aliases WHERE model = ? ORDER BY alias',
      name,
    );
    const versions = this.database.all<{ summary: string }>(
      'SELECT summary FROM model_versions WHERE model = ? ORDER BY version',
      name,
    );
    return {
      name,
      task,
      aliases: Object.fromEntries(aliases.map(({ alias, version }) => [alias, version])),
      versions: versions.map(({ summary }) => rated(JSON.parse(summary) as VersionSummary)),
    };
  }

  list(query: PageQuery): Page<Model> {
    const sql =
      'SELECT name AS cursor, json_quote(name) AS record FROM models WHERE name > ? ORDER BY name LIMIT ?';
    const { items, next } = this.database.page<string>(sql, query, 'names');
    return { items: items.map((name) => this.get(name)), next };
  }

  deletedNames(): string[] {
    const sql = "SELECT name FROM counters WHERE kind = 'model' AND name NOT IN (SELECT name FROM models)";
    return this.database.all<{ name: string }>(sql).map(({ name }) => name);
  }

  versionNumbers(model: string): number[] {
    const sql = 'SELECT version FROM model_versions WHERE model = ? ORDER BY version';
    return this.database.all<{ version: number }>(sql, model).map(({ version }) => version);
  }

  hasVersion(model: string, version: number): boolean {
    const sql = 'SELECT 1 FROM model_versions WHERE model = ? AND version = ?';
    return this.database.get(sql, model, version) !== undefined;
  }

  version(model: string, version: number): ModelVersion {
    const sql = 'SELECT record FROM model_versions WHERE model = ? AND version = ?';
    // A version that an earlier release stored has no severities.
    return rated(
      this.database.record<ModelVersion>(sql, model, version) ?? this.refuseVersion(model, version),
    );
  }

  artifactHash(model: string, version: number): string {
    const sql = 'SELECT sha256 FROM model_versions WHERE model = ? AND version = ?';
    return (
      this.database.get<{ sha256: string }>(sql, model, version)?.sha256 ?? this.refuseVersion(model, version)
    );
  }

  artifactFile(model: string, version: number): ArtifactFile {
    const sha256 = this.artifactHash(model, version);
    return { model, version, sha256, path: this.files.pathOf(sha256) };
  }

  /** The version's file, checked against the hash that names it. */
  async readArtifact(model: string, version: number): Promise<Buffer> {
    return readArtifactFile(this.artifactFile(model, version)).catch((error: unknown) => {
      // A version that was deleted meanwhile is not found, rather than damaged.
      this.artifactHash(model, version);
      throw error;
    });
  }

  deleteVersion(model: string, version: number): void {
    const sha256 = this.artifactHash(model, version);
    const sql = `SELECT alias FROM aliases WHERE model = ? AND ? IN (version, rollout ->> '$.canary.version',
      rollout ->> '$.shadow.version', rollout ->> '$.guard.reference') ORDER BY alias`;
    this.refuseIfAliased(
      `${model}@${version}`,
      this.database.all<{ alias: string }>(sql, model, version).map(({ alias }) => alias),
    );
    this.database.vitalTransaction(() => this.removeVersion(model, version));
    this.files.removeUnused([sha256]);
  }

  delete(name: string): void {
    const { aliases, versions } = this.get(name);
    this.refuseIfAliased(name, Object.keys(aliases));
    this.database.vitalTransaction(() => {
      for (const { version } of versions) this.removeVersion(name, version);
      this.database.run('DELETE FROM models WHERE name = ?', name);
    });
    this.files.removeUnused(versions.map(({ sha256 }) => sha256));
  }

  private removeVersion(model: string, version: number): void {
    this.datasets.letGo('model', `${model}@${version}`);
    this.database.run('DELETE FROM model_versions WHERE model = ? AND version = ?', model, version);
  }

  private refuseIfAliased(ref: string, aliases: string[]): void {
    if (aliases.length === 0) return;
    throw new ModelyardError(
      'IN_USE',
      `${ref} is in use as ${quoteList(aliases)}. Move or delete that first.`,
      { aliases },
    );
  }

  private refuseVersion(model: string, version: number): never {
    this.taskOf(model);
    const existing = this.versionNumbers(model).reverse();
    const message = `The model ${quote(model)} has no version ${version}. It has ${quoteList(existing) || 'none'}.`;
    throw new ModelyardError('VERSION_NOT_FOUND', message, { model, version });
  }
}
