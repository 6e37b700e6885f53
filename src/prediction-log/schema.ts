import { Database } from '../registry/database.js';

/** Never edit a released step. */
const MIGRATIONS = [
  `
  -- A place is a time and a counter; see ids.ts. Instances and answers are one line of JSON for each row.
  CREATE TABLE entries (
    place INTEGER PRIMARY KEY, id TEXT NOT NULL,
    model TEXT NOT NULL, version INTEGER NOT NULL, alias TEXT, call TEXT NOT NULL,
    first INTEGER NOT NULL, instances TEXT NOT NULL, answers TEXT NOT NULL
  ) STRICT;
  CREATE INDEX entries_by_model ON entries (model, version);

  -- Each version's latest prediction for one of the caller's own ids.
  CREATE TABLE entities (
    model TEXT NOT NULL, entity TEXT NOT NULL, version INTEGER NOT NULL,
    place INTEGER NOT NULL, line INTEGER NOT NULL,
    PRIMARY KEY (model, entity, version)
  ) STRICT, WITHOUT ROWID;
  CREATE INDEX entities_by_place ON entities (place);

  -- With a copy of the row, so that it outlasts its entry. A source is an answer's id, or a batch's output.
  CREATE TABLE outcomes (
    source TEXT NOT NULL, position INTEGER NOT NULL,
    model TEXT NOT NULL, version INTEGER NOT NULL, alias TEXT, call TEXT NOT NULL,
    predicted_at INTEGER NOT NULL, received_at INTEGER NOT NULL,
    entity TEXT, actual TEXT NOT NULL, answer TEXT NOT NULL, instance TEXT NOT NULL,
    UNIQUE (source, position)
  ) STRICT;
  CREATE INDEX outcomes_by_model ON outcomes (model, version, predicted_at);
  CREATE INDEX outcomes_by_arrival ON outcomes (received_at);

  CREATE TABLE traffic (
    model TEXT NOT NULL, minute INTEGER NOT NULL, version INTEGER NOT NULL, record TEXT NOT NULL,
    PRIMARY KEY (model, minute, version)
  ) STRICT, WITHOUT ROWID;
  CREATE INDEX traffic_by_minute ON traffic (minute);
  `,
];

export const LOG_FORMAT = MIGRATIONS.length;

export const openLog = (path: string): Database => new Database(path, MIGRATIONS);
