import { basename } from 'node:path';
import type { Page, PageQuery } from '../contract/common.js';
import type { DatasetRef, DatasetVersion } from '../contract/datasets.js';
import { ModelyardError } from '../base/errors.js';
import { parseRef, refOf } from '../base/names.js';
import { quote, suggest } from '../base/text.js';
import { rated } from '../base/warnings.js';
import { faultOf } from './artifact-file.js';
import type { Database } from './database.js';
import { hashFile, type FileStore, type StagedFile } from './files.js';

export interface NewDataset {
  record: Omit<DatasetVersion, 'version' | 'createdAt'>;
  fingerprint: string;
  uploads: StagedFile[];
  table: StagedFile;
}

export type DatasetUser = 'model' | 'job' | 'dataset';

export class DatasetCatalogue {
  constructor(
    private readonly database: Database,
    private readonly files: FileStore,
  ) {}

  add({ record: { name, ...rest }, fingerprint, uploads, table }: NewDataset): DatasetVersion {
    return this.files.commit([...uploads, table], () => {
      const version = this.database.nextVersion('dataset', name);
      const added = rated({ name, version, createdAt: new Date().toISOString(), ...rest });
      this.database.run(
        'INSERT INTO dataset_versions VALUES (?, ?, ?, ?)',
        name,
        version,
        fingerprint,
        JSON.stringify(added),
      );
      for (const file of [...uploads, table]) {
        const role = file === table ? 'table' : 'upload';
        this.database.run('INSERT INTO dataset_files VALUES (?, ?, ?, ?)', name, version, role, file.sha256);
      }
      this.hold(added.parents, 'dataset', refOf(added));
      return added;
    });
  }

  /** The latest version, if the same bytes and options made it. */
  latestMatching(name: string, fingerprint: string): DatasetVersion | undefined {
    const found = this.database.record<DatasetVersion>(
      `SELECT record FROM (SELECT * FROM dataset_versions WHERE name = ? ORDER BY version DESC LIMIT 1)
       WHERE fingerprint = ?`,
      name,
      fingerprint,
    );
    return found && rated(found);
  }

  get(ref: string): DatasetVersion {
    const { name, version, alias } = parseRef(ref, 'dataset');
    const found = this.database.record<DatasetVersion>(
      'SELECT record FROM dataset_versions WHERE name = ? AND version = coalesce(?, version) ORDER BY version DESC LIMIT 1',
      name,
      version ?? null,
    );
    if (found && alias === undefined) return rated(found);
    const latest = this.database.all<DatasetRef>(
      'SELECT name, max(version) AS version FROM dataset_versions GROUP BY name',
    );
    const named = latest.find((dataset) => dataset.name === name);
    const advice = named
      ? `Its latest version is ${refOf(named)}.`
      : suggest(
          name,
          latest.map((dataset) => dataset.name),
        ) || 'Upload one first.';
    throw new ModelyardError('DATASET_NOT_FOUND', `There is no dataset ${quote(ref)}. ${advice}`, {
      dataset: ref,
    });
  }

  /** The latest version of each dataset. */
  list(query: PageQuery): Page<DatasetVersion> {
    const { items, next } = this.database.page<DatasetVersion>(
      'SELECT name AS cursor, record, max(version) FROM dataset_versions WHERE name > ? GROUP BY name ORDER BY name LIMIT ?',
      query,
      'names',
    );
    return { items: items.map(rated), next };
  }

  versions(name: string, query: PageQuery): Page<DatasetVersion> {
    const { items, next } = this.database.page<DatasetVersion>(
      'SELECT version AS cursor, record FROM dataset_versions WHERE name = ? AND version < ? ORDER BY version DESC LIMIT ?',
      query,
      'newest',
      this.get(name).name,
    );
    return { items: items.map(rated), next };
  }

  /** The version's typed Parquet file. */
  tablePath({ name, version }: DatasetRef): string {
    const sql = "SELECT sha256 FROM dataset_files WHERE name = ? AND version = ? AND role = 'table'";
    return this.files.pathOf(this.database.all<{ sha256: string }>(sql, name, version)[0].sha256);
  }

  /**
   * The damage to one of these tables that explains a failure to read them, or else the failure itself. Tables are
   * too large to hash before every read.
   */
  async explain(failure: unknown, read: readonly DatasetRef[]): Promise<unknown> {
    for (const { name, version } of read) {
      const path = this.tablePath({ name, version });
      const fault = await hashFile(path).then((sha256) => sha256 !== basename(path) && 'altered', faultOf);
      if (!fault) continue;
      const message = `The table of ${name}@${version} is ${fault}. Restore it from a backup, or make a new version.`;
      return new ModelyardError('ARTIFACT_DAMAGED', message, { dataset: name, version });
    }
    return failure;
  }

  /** The files as they were uploaded, in order. */
  uploadPaths({ name, version }: DatasetRef): string[] {
    const sql =
      "SELECT sha256 FROM dataset_files WHERE name = ? AND version = ? AND role = 'upload' ORDER BY rowid";
    return this.database
      .all<{ sha256: string }>(sql, name, version)
      .map(({ sha256 }) => this.files.pathOf(sha256));
  }

  uploadPath({ name, version }: DatasetRef): string {
    const uploads = this.uploadPaths({ name, version });
    if (uploads.length === 1) return uploads[0];
    const origin = uploads.length === 0 ? 'was derived' : `came from ${uploads.length} files`;
    throw new ModelyardError(
      'INVALID_REQUEST',
      `${name}@${version} ${origin}, so it has no one original. Export it as csv or parquet.`,
      { field: 'format' },
    );
  }

  /** The outputs of a model's batches that have ids, newest first. */
  scoredBy(model: string): DatasetVersion[] {
    const sql = `SELECT record FROM dataset_versions WHERE record ->> '$.scoredBy.model' = ?
      AND record ->> '$.scoredBy.idColumn' IS NOT NULL ORDER BY record ->> '$.createdAt' DESC`;
    return this.database
      .all<{ record: string }>(sql, model)
      .map(({ record }) => JSON.parse(record) as DatasetVersion);
  }

  /** The versions that were derived from this one. */
  children({ name, version }: DatasetRef): DatasetVersion[] {
    const sql =
      "SELECT user FROM dataset_uses WHERE name = ? AND version = ? AND kind = 'dataset' ORDER BY rowid";
    return this.database.all<{ user: string }>(sql, name, version).map(({ user }) => this.get(user));
  }

  delete(ref: string): DatasetRef {
    const { name, version } = this.get(ref);
    const usersSql = "SELECT kind || ' ' || user AS user FROM dataset_uses WHERE name = ? AND version = ?";
    const users = this.database.all<{ user: string }>(usersSql, name, version).map(({ user }) => user);
    if (users.length > 0) {
      const message = `${name}@${version} is used by ${users.slice(0, 10).join(', ')}. Delete or cancel those first.`;
      throw new ModelyardError('IN_USE', message, { users });
    }
    const filesSql = 'SELECT sha256 FROM dataset_files WHERE name = ? AND version = ?';
    const hashes = this.database.all<{ sha256: string }>(filesSql, name, version).map(({ sha256 }) => sha256);
    this.database.vitalTransaction(() => {
      this.letGo('dataset', refOf({ name, version }));
      this.database.run('DELETE FROM dataset_versions WHERE name = ? AND version = ?', name, version);
    });
    this.files.removeUnused(hashes);
    return { name, version };
  }

  /** Keeps the versions from being deleted until `letGo`. */
  hold(datasets: readonly DatasetRef[], kind: DatasetUser, user: string): void {
    for (const { name, version } of datasets) {
      this.database.run('INSERT OR IGNORE INTO dataset_uses VALUES (?, ?, ?, ?)', name, version, kind, user);
    }
  }

  heldBy(kind: DatasetUser, user: string): DatasetRef[] {
    return this.database.all(
      'SELECT name, version FROM dataset_uses WHERE kind = ? AND user = ?',
      kind,
      user,
    );
  }

  letGo(kind: DatasetUser, user: string): void {
    this.database.run('DELETE FROM dataset_uses WHERE kind = ? AND user = ?', kind, user);
  }
}
