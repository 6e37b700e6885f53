import { basename } from 'node:path';
import Sqlite from 'better-sqlite3';
import type { Page, PageQuery } from '../contract/common.js';
import { ModelyardError } from '../base/errors.js';
import { formatOf, refuseIfNewer } from './formats.js';
import { migrate } from './migrate.js';
import { MIGRATIONS } from './migrations.js';
import type { Reserve } from './reserve.js';

const DEFAULT_PAGE_SIZE = 100;

type Bindings = (string | number | null)[];

/** The one connection to the catalogue. Calls are synchronous, so nothing comes between a check and its write. */
export class Database {
  private readonly connection: Sqlite.Database;
  private readonly statements = new Map<string, Sqlite.Statement<Bindings>>();

  constructor(
    path: string,
    migrations = MIGRATIONS,
    private readonly reserve?: Reserve,
  ) {
    this.connection = new Sqlite(path);
    try {
      refuseIfNewer(basename(path), formatOf(this.connection), migrations.length);
      this.connection.pragma('journal_mode = WAL');
      this.connection.pragma('synchronous = FULL');
      this.connection.pragma('foreign_keys = ON');
      migrate(this.connection, migrations);
    } catch (error) {
      this.connection.close();
      throw error;
    }
  }

  run(sql: string, ...bindings: Bindings): number {
    return this.prepare(sql).run(...bindings).changes;
  }

  get<T>(sql: string, ...bindings: Bindings): T | undefined {
    return this.prepare(sql).get(...bindings) as T | undefined;
  }

  all<T>(sql: string, ...bindings: Bindings): T[] {
    return this.prepare(sql).all(...bindings) as T[];
  }

  /** One row at a time. The connection can do nothing else until the last. */
  each<T>(sql: string, ...bindings: Bindings): IterableIterator<T> {
    return this.prepare(sql).iterate(...bindings) as IterableIterator<T>;
  }

  /** The JSON in the `record` column of the first row. */
  record<T>(sql: string, ...bindings: Bindings): T | undefined {
    const row = this.get<{ record: string }>(sql, ...bindings);
    return row && (JSON.parse(row.record) as T);
  }

  /** One page of records. The query selects `cursor` and `record`, and ends with the placeholders for the cursor and limit. */
  page<T>(
    sql: string,
    { limit = DEFAULT_PAGE_SIZE, cursor }: PageQuery,
    order: 'names' | 'newest',
    ...bindings: Bindings
  ): Page<T> {
    if (order === 'newest' && cursor !== undefined && !/^\d{1,15}$/.test(cursor)) {
      throw new ModelyardError('INVALID_REQUEST', 'cursor must be the `next` of an earlier page.', {
        field: 'cursor',
      });
    }
    const after = order === 'names' ? (cursor ?? '') : Number(cursor ?? Number.MAX_SAFE_INTEGER);
    const rows = this.all<{ cursor: string | number; record: string }>(sql, ...bindings, after, limit + 1);
    return {
      items: rows.slice(0, limit).map(({ record }) => JSON.parse(record) as T),
      next: rows.length > limit ? String(rows[limit - 1].cursor) : null,
    };
  }

  transaction<T>(work: () => T): T {
    return this.connection.transaction(work).immediate();
  }

  /** A small transaction that should succeed even on a full disk. `work` may be run more than once. */
  vitalTransaction<T>(work: () => T): T {
    if (!this.reserve || this.connection.inTransaction) return this.transaction(work);
    return this.reserve.lend(() => this.transaction(work));
  }

  nextVersion(kind: 'dataset' | 'model', name: string): number {
    const sql =
      'INSERT INTO counters VALUES (?, ?, 1) ON CONFLICT DO UPDATE SET last = last + 1 RETURNING last';
    return (this.get<{ last: number }>(sql, kind, name) as { last: number }).last;
  }

  close(): void {
    this.connection.close();
  }

  private prepare(sql: string): Sqlite.Statement<Bindings> {
    let statement = this.statements.get(sql);
    if (!statement) this.statements.set(sql, (statement = this.connection.prepare<Bindings>(sql)));
    return statement;
  }
}
