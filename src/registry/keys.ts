import { createHash, randomBytes } from 'node:crypto';
import { closeSync, existsSync, mkdirSync, openSync } from 'node:fs';
import { join } from 'node:path';
import type { Page, PageQuery } from '../contract/common.js';
import type { ApiKey, KeyRequest, NewApiKey } from '../contract/keys.js';
import { ModelyardError } from '../base/errors.js';
import { checkName } from '../base/names.js';
import { quote, suggest } from '../base/text.js';
import { Database } from './database.js';
import { KEYS_FILE } from './layout.js';
import { Reserve } from './reserve.js';

export const KEY_MIGRATIONS: readonly string[] = [
  `
  -- A revoked key keeps its row: history names it, and the server stays closed when the last one goes.
  CREATE TABLE keys (
    name TEXT PRIMARY KEY, sha256 TEXT NOT NULL UNIQUE,
    is_from_file INTEGER NOT NULL, record TEXT NOT NULL
  ) STRICT;
  `,
];

/** A server sees what another process has done to its keys within this time. */
export const KEY_REFRESH_MS = 100;

/** Who history names when no key acted. */
export const ANONYMOUS = 'anonymous';
const RESERVED_NAMES = [ANONYMOUS, 'guard'];

/** A slow hash would add nothing: a key is 256 random bits, not a password. */
export const hashOfKey = (secret: string): string => createHash('sha256').update(secret).digest('hex');

/** API keys, in a database of their own that the server's lock does not cover, so that a command can change it. */
export class KeyStore {
  private readonly database: Database;

  /** Hears of this process's own changes. */
  onChange?: () => void;

  constructor(folder: string) {
    mkdirSync(folder, { recursive: true });
    const path = join(folder, KEYS_FILE);
    if (!existsSync(path)) closeSync(openSync(path, 'a', 0o600));
    const reserve = new Reserve(folder);
    this.database = reserve.lend(() => new Database(path, KEY_MIGRATIONS, reserve));
  }

  create(request: KeyRequest): NewApiKey {
    const key = `myk_${randomBytes(32).toString('base64url')}`;
    return { ...this.change(() => this.add(request, key, false)), key };
  }

  /** Makes the operator's secret an admin key, in place of the one that the file held before. */
  adopt(secret: string): ApiKey {
    const known = this.database.record<ApiKey>('SELECT record FROM keys WHERE sha256 = ?', hashOfKey(secret));
    if (known) return known;
    return this.change(() => {
      const earlier = this.database.all<{ name: string }>('SELECT name FROM keys WHERE is_from_file');
      for (const { name } of earlier) this.revoke(name);
      return this.add({ name: this.freeName('admin-file'), role: 'admin' }, secret, true);
    });
  }

  /** Revoking twice is no error. */
  revoke(name: string): ApiKey {
    return this.change(() => {
      const key = this.get(name);
      const revoked = { ...key, revokedAt: key.revokedAt ?? new Date().toISOString() };
      this.database.run('UPDATE keys SET record = ? WHERE name = ?', JSON.stringify(revoked), name);
      return revoked;
    });
  }

  list(query: PageQuery): Page<ApiKey> {
    const sql = 'SELECT name AS cursor, record FROM keys WHERE name > ? ORDER BY name LIMIT ?';
    return this.database.page(sql, query, 'names');
  }

  /** Every key that was ever made, by its hash. */
  byHash(): Map<string, ApiKey> {
    const rows = this.database.all<{ sha256: string; record: string }>('SELECT sha256, record FROM keys');
    return new Map(rows.map(({ sha256, record }) => [sha256, JSON.parse(record) as ApiKey]));
  }

  /** A number that changes when another process has written. */
  outsideChanges(): number | undefined {
    return this.database.get<{ data_version: number }>('PRAGMA data_version')?.data_version;
  }

  close(): void {
    this.database.close();
  }

  private change<T>(work: () => T): T {
    const result = this.database.vitalTransaction(work);
    this.onChange?.();
    return result;
  }

  private find(name: string): ApiKey | undefined {
    return this.database.record<ApiKey>('SELECT record FROM keys WHERE name = ?', name);
  }

  private get(name: string): ApiKey {
    const key = this.find(name);
    if (key) return key;
    const names = Array.from(this.byHash().values(), (known) => known.name);
    const advice = suggest(name, names) || 'None has been made.';
    throw new ModelyardError('KEY_NOT_FOUND', `No key is named ${quote(name)}. ${advice}`, { name });
  }

  private freeName(stem: string): string {
    let number = 1;
    while (this.find(`${stem}-${number}`)) number++;
    return `${stem}-${number}`;
  }

  private add(
    { role, models, rateLimit, ...given }: KeyRequest,
    secret: string,
    isFromFile: boolean,
  ): ApiKey {
    const name = checkName(given.name ?? this.freeName(role), 'key');
    if (RESERVED_NAMES.includes(name) || this.find(name)) {
      const message = `The name ${quote(name)} is taken. History records a key by its name, so choose a new one.`;
      throw new ModelyardError('NAME_TAKEN', message, { field: 'name' });
    }
    if (models && role !== 'predict') {
      const message = `Only a key with the role "predict" can be held to named models, and this one has "${role}".`;
      throw new ModelyardError('INVALID_REQUEST', message, { field: 'models' });
    }
    const key: ApiKey = {
      name,
      role,
      models: models ? [...new Set(models.map((model) => checkName(model, 'model')))] : null,
      rateLimit: rateLimit ?? null,
      createdAt: new Date().toISOString(),
      revokedAt: null,
    };
    const values = [name, hashOfKey(secret), Number(isFromFile), JSON.stringify(key)];
    this.database.run('INSERT INTO keys VALUES (?, ?, ?, ?)', ...values);
    return key;
  }
}
