import type { Page, PageQuery } from '../contract/common.js';
import type { AliasMove, Guard, Rollout } from '../contract/releases.js';
import { ModelyardError } from '../base/errors.js';
import { checkAlias } from '../base/names.js';
import { quote, quoteList } from '../base/text.js';
import { rated } from '../base/warnings.js';
import type { Database } from './database.js';
import type { ModelCatalogue } from './models.js';

export interface AliasName {
  model: string;
  alias: string;
}

export interface AliasState extends Rollout {
  version: number;
  /** The versions that rollbacks return to, the latest last. */
  earlier: number[];
}

export type MoveCause = Pick<AliasMove, 'action' | 'reason' | 'actor' | 'evidence' | 'warnings'>;

export function versionsOf({ version, canary, shadow, guard }: AliasState): number[] {
  return [version, canary?.version, shadow?.version, guard?.reference].filter((used) => used !== undefined);
}

export class AliasCatalogue {
  constructor(
    private readonly database: Database,
    private readonly models: ModelCatalogue,
  ) {}

  find(model: string, alias: string): AliasState | undefined {
    this.models.taskOf(model);
    return this.database.record(
      "SELECT json_set(rollout, '$.version', version, '$.earlier', json(earlier)) AS record FROM aliases WHERE model = ? AND alias = ?",
      model,
      checkAlias(alias),
    );
  }

  get(model: string, alias: string): AliasState {
    const state = this.find(model, alias);
    if (state) return state;
    const known = Object.keys(this.models.get(model).aliases);
    const advice =
      known.length > 0 ? `It has ${quoteList(known)}.` : `Promote a version, or name one as in ${model}@1.`;
    const message = `The model ${quote(model)} has no alias ${quote(alias)}. ${advice}`;
    throw new ModelyardError('ALIAS_NOT_FOUND', message, { model, alias });
  }

  states(model: string): AliasState[] {
    const sql = 'SELECT alias FROM aliases WHERE model = ?';
    return this.database.all<{ alias: string }>(sql, model).map(({ alias }) => this.get(model, alias));
  }

  all(): (AliasName & { version: number })[] {
    return this.database.all('SELECT model, alias, version FROM aliases ORDER BY model, alias');
  }

  guarded(): AliasName[] {
    return this.database.all("SELECT model, alias FROM aliases WHERE rollout -> '$.guard' IS NOT NULL");
  }

  /** Replaces or removes the alias's state, and records the move with it. */
  write({ model, alias }: AliasName, state: AliasState | undefined, cause: MoveCause): AliasMove {
    return this.database.transaction(() => {
      const from = this.find(model, alias)?.version ?? null;
      const { version = null, earlier = [], ...rollout } = state ?? {};
      this.database.run('DELETE FROM aliases WHERE model = ? AND alias = ?', model, alias);
      if (state) {
        for (const used of versionsOf(state)) this.models.artifactHash(model, used);
        this.database.run(
          'INSERT INTO aliases VALUES (?, ?, ?, ?, ?)',
          ...[model, alias, version, JSON.stringify(earlier), JSON.stringify(rollout)],
        );
      }
      const move: AliasMove = { ...cause, from, to: version, ...rollout, at: new Date().toISOString() };
      this.database.run(
        'INSERT INTO alias_moves (model, alias, record) VALUES (?, ?, ?)',
        ...[model, alias, JSON.stringify(move)],
      );
      return move;
    });
  }

  /** A look that moved nothing is no part of the history. */
  recordLook({ model, alias }: AliasName, guard: Guard): void {
    const sql =
      "UPDATE aliases SET rollout = json_set(rollout, '$.guard', json(?)) WHERE model = ? AND alias = ?";
    this.database.run(sql, JSON.stringify(guard), model, alias);
  }

  /** Newest first. It outlives the alias. */
  history(model: string, alias: string, query: PageQuery): Page<AliasMove> {
    const page = this.database.page<AliasMove>(
      'SELECT id AS cursor, record FROM alias_moves WHERE model = ? AND alias = ? AND id < ? ORDER BY id DESC LIMIT ?',
      query,
      'newest',
      model,
      alias,
    );
    if (page.items.length === 0 && query.cursor === undefined) this.get(model, alias);
    return { ...page, items: page.items.map(rated) };
  }
}
