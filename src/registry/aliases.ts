import type { Page, PageQuery } from '../contract/common.js';
import type { AliasMove } from '../contract/models.js';
import { ModelyardError } from '../errors.js';
import { checkAlias } from '../names.js';
import { quote, quoteList } from '../text.js';
import type { Database } from './database.js';
import type { ModelCatalogue } from './models.js';

export interface AliasState {
  version: number;
  /** The versions that rollbacks return to, the latest last. */
  earlier: number[];
}

export class AliasCatalogue {
  constructor(
    private readonly database: Database,
    private readonly models: ModelCatalogue,
  ) {}

  find(model: string, alias: string): AliasState | undefined {
    this.models.taskOf(model);
    return this.database.record(
      "SELECT json_object('version', version, 'earlier', json(earlier)) AS record FROM aliases WHERE model = ? AND alias = ?",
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

  /** Replaces or removes the alias's state, and records the move with it. */
  write(
    model: string,
    alias: string,
    state: AliasState | undefined,
    move: Pick<AliasMove, 'action' | 'reason' | 'actor'>,
  ): void {
    this.database.transaction(() => {
      const from = this.find(model, alias)?.version ?? null;
      this.database.run('DELETE FROM aliases WHERE model = ? AND alias = ?', model, alias);
      if (state) {
        this.models.artifactHash(model, state.version);
        this.database.run(
          'INSERT INTO aliases VALUES (?, ?, ?, ?)',
          model,
          alias,
          state.version,
          JSON.stringify(state.earlier),
        );
      }
      const record: AliasMove = { ...move, from, to: state?.version ?? null, at: new Date().toISOString() };
      this.database.run(
        'INSERT INTO alias_moves (model, alias, record) VALUES (?, ?, ?)',
        model,
        alias,
        JSON.stringify(record),
      );
    });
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
    return page;
  }
}
