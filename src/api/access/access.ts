import { ROLES, type ApiKey } from '../../contract/keys.js';
import { ModelyardError } from '../../base/errors.js';
import { ANONYMOUS, hashOfKey, KEY_REFRESH_MS, type KeyStore } from '../../registry/keys.js';
import { quote, quoteList } from '../../base/text.js';
import { RateLimit } from './rate-limit.js';
import { GRANTS, type Permission } from './rules.js';

export type Caller = Pick<ApiKey, 'name' | 'role' | 'models' | 'rateLimit'>;

/** Until a key has been made, whoever reaches the server may do anything. */
const ANYONE: Caller = { name: ANONYMOUS, role: 'admin', models: null, rateLimit: 0 };

const BEARER = /^bearer +(\S+)$/i;

const unknown = (message: string): ModelyardError => new ModelyardError('UNAUTHENTICATED', message);

/** Tells who is calling, from keys held in memory. */
export class Access {
  private byHash = new Map<string, ApiKey>();
  /** Headers that have passed, so that a request costs one look-up and no hash. */
  private readonly passed = new Map<string | undefined, ApiKey>();
  private readonly rates = new RateLimit();
  private changes?: number;
  private checkedAt = -Infinity;

  constructor(
    readonly keys: KeyStore,
    private readonly defaultRate: number,
  ) {
    keys.onChange = () => {
      this.changes = undefined;
      this.checkedAt = -Infinity;
    };
  }

  /** No key has ever been made. Revoking the last one does not open a server again. */
  get isOpen(): boolean {
    this.refresh();
    return this.byHash.size === 0;
  }

  get hasUsableKey(): boolean {
    this.refresh();
    return [...this.byHash.values()].some(({ revokedAt }) => revokedAt === null);
  }

  identify(authorization: string | undefined): Caller {
    return this.isOpen ? ANYONE : (this.passed.get(authorization) ?? this.verify(authorization));
  }

  /** Identifies the sender of one request, and counts it against the key's rate. */
  admit(authorization: string | undefined): Caller {
    const caller = this.identify(authorization);
    const rate = caller.rateLimit ?? this.defaultRate;
    if (rate > 0) this.rates.take(caller.name, rate, performance.now());
    return caller;
  }

  private verify(authorization: string | undefined): ApiKey {
    const secret = BEARER.exec(authorization ?? '')?.[1];
    if (!secret)
      throw unknown(
        'This server needs an API key. Send it as "Authorization: Bearer <key>", or give the command line MODELYARD_API_KEY.',
      );
    const key = this.byHash.get(hashOfKey(secret));
    if (!key) throw unknown("The API key is not one of this server's. Check that it was copied whole.");
    if (key.revokedAt) throw unknown(`The API key ${quote(key.name)} was revoked at ${key.revokedAt}.`);
    // One spelling alone is kept, so the map cannot outgrow the keys.
    if (authorization === `Bearer ${secret}`) this.passed.set(authorization, key);
    return key;
  }

  private refresh(): void {
    const now = performance.now();
    if (now - this.checkedAt < KEY_REFRESH_MS) return;
    const changes = this.keys.outsideChanges();
    if (changes !== this.changes) {
      this.byHash = this.keys.byHash();
      this.passed.clear();
    }
    this.changes = changes;
    this.checkedAt = now;
  }
}

/** What a request is about, where its permission depends on that. */
export interface Subject {
  /** A model's name or ref. */
  model?: string;
  dataset?: unknown;
}

/** The one decision on access, for REST, `/v2`, GraphQL and its subscriptions. */
export function authorise(caller: Caller | undefined, permission: Permission, subject: Subject): void {
  if (!caller) throw unknown('This server needs an API key.');
  // Outcomes that come from a dataset read it.
  const needed = permission === 'feedback' && (subject.dataset ?? null) !== null ? 'write' : permission;
  if (!GRANTS[caller.role].includes(needed)) {
    const roles = ROLES.filter((role) => GRANTS[role].includes(needed));
    throw new ModelyardError(
      'FORBIDDEN',
      `The key ${quote(caller.name)} has the role "${caller.role}", and this needs ${roles.map(quote).join(' or ')}.`,
      { roles },
    );
  }
  if (caller.models === null || needed === 'any') return;
  const model = subject.model?.split('@', 1)[0];
  if (model !== undefined && caller.models.includes(model)) return;
  throw new ModelyardError(
    'FORBIDDEN',
    `The key ${quote(caller.name)} may call only ${quoteList(caller.models)}, and not ${quote(model)}.`,
  );
}

/** The usual message for an unknown model offers other models' names, which are not for a key held to its own. */
export function asShownTo(caller: Caller | undefined, failure: ModelyardError): ModelyardError {
  const { code, details } = failure;
  if (code !== 'MODEL_NOT_FOUND' || !caller?.models) return failure;
  return new ModelyardError(code, `There is no model ${quote(details?.model)}.`, details);
}
