/** The schema, step by step. A database's `user_version` counts the steps applied. Never edit a released step. */
export const MIGRATIONS: readonly string[] = [
  `
  -- Outlives what it counts, so that a version number is never given twice.
  CREATE TABLE counters (
    kind TEXT NOT NULL, name TEXT NOT NULL, last INTEGER NOT NULL,
    PRIMARY KEY (kind, name)
  ) STRICT;

  CREATE TABLE dataset_versions (
    name TEXT NOT NULL, version INTEGER NOT NULL,
    -- A hash of the bytes and options that made it.
    fingerprint TEXT NOT NULL,
    record TEXT NOT NULL,
    PRIMARY KEY (name, version)
  ) STRICT;

  CREATE TABLE dataset_files (
    name TEXT NOT NULL, version INTEGER NOT NULL,
    role TEXT NOT NULL CHECK (role IN ('upload', 'table')),
    sha256 TEXT NOT NULL,
    FOREIGN KEY (name, version) REFERENCES dataset_versions ON DELETE CASCADE
  ) STRICT;
  CREATE INDEX dataset_files_by_version ON dataset_files (name, version);
  CREATE INDEX dataset_files_by_hash ON dataset_files (sha256);

  -- What keeps a dataset version from being deleted: a model version, a job that has not ended, a derived table.
  CREATE TABLE dataset_uses (
    name TEXT NOT NULL, version INTEGER NOT NULL,
    kind TEXT NOT NULL, user TEXT NOT NULL,
    PRIMARY KEY (name, version, kind, user),
    FOREIGN KEY (name, version) REFERENCES dataset_versions
  ) STRICT;
  CREATE INDEX dataset_uses_by_user ON dataset_uses (kind, user);

  CREATE TABLE models (name TEXT PRIMARY KEY, task TEXT NOT NULL) STRICT;

  CREATE TABLE model_versions (
    model TEXT NOT NULL REFERENCES models, version INTEGER NOT NULL,
    sha256 TEXT NOT NULL, summary TEXT NOT NULL, record TEXT NOT NULL,
    PRIMARY KEY (model, version)
  ) STRICT;
  CREATE INDEX model_versions_by_hash ON model_versions (sha256);

  CREATE TABLE aliases (
    model TEXT NOT NULL, alias TEXT NOT NULL, version INTEGER NOT NULL,
    -- The versions that rollbacks return to, as a JSON array with the latest last.
    earlier TEXT NOT NULL,
    PRIMARY KEY (model, alias),
    FOREIGN KEY (model, version) REFERENCES model_versions
  ) STRICT;

  CREATE TABLE alias_moves (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    model TEXT NOT NULL REFERENCES models ON DELETE CASCADE, alias TEXT NOT NULL,
    record TEXT NOT NULL
  ) STRICT;
  CREATE INDEX alias_moves_by_alias ON alias_moves (model, alias, id);

  CREATE TABLE jobs (
    position INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE, status TEXT NOT NULL, record TEXT NOT NULL
  ) STRICT;
  CREATE INDEX jobs_by_status ON jobs (status, position);
  `,
  `
  -- The canary, shadow and guard, as JSON.
  ALTER TABLE aliases ADD COLUMN rollout TEXT NOT NULL DEFAULT '{}';

  -- What is known of a version's training rows. It is too large for the version's record.
  CREATE TABLE version_traces (
    model TEXT NOT NULL, version INTEGER NOT NULL, kind TEXT NOT NULL, record TEXT NOT NULL,
    PRIMARY KEY (model, version, kind),
    FOREIGN KEY (model, version) REFERENCES model_versions ON DELETE CASCADE
  ) STRICT;

  CREATE TABLE deliveries (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    url TEXT NOT NULL, event TEXT NOT NULL, body TEXT NOT NULL,
    attempts INTEGER NOT NULL, due INTEGER NOT NULL
  ) STRICT;
  CREATE INDEX deliveries_by_url ON deliveries (url, due);

  UPDATE jobs SET record = json_set(record, '$.kind', 'train');
  `,
  `
  -- The highest format of each kind of stored file, so that an older release need open none to refuse them.
  CREATE TABLE formats (kind TEXT PRIMARY KEY, version INTEGER NOT NULL) STRICT;
  INSERT INTO formats VALUES ('artifact', 1);
  `,
  `
  -- The inputs whose drift is not reported.
  CREATE TABLE muted_columns (
    model TEXT NOT NULL REFERENCES models ON DELETE CASCADE, name TEXT NOT NULL,
    PRIMARY KEY (model, name)
  ) STRICT;
  `,
];
