import { EventEmitter } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import type {
  AliasAnswer,
  AliasRequest,
  Contrast,
  Guard,
  PruneAnswer,
  PruneRequest,
  Release,
  RollbackRequest,
} from '../contract/releases.js';
import { ModelyardError } from '../base/errors.js';
import { rated } from '../base/warnings.js';
import { loadModel } from '../models/load.js';
import { versionsOf, type AliasName, type AliasState, type MoveCause } from '../registry/aliases.js';
import type { Registry } from '../registry/index.js';
import { describeContrast } from './evidence/contrast.js';
import { changesOfMove, stateAfter, stateBefore, type Versions } from './rollout.js';
import type { Announce } from './webhooks.js';

const KEPT_BY_PRUNING = 5;

export interface ReleaseOptions {
  announce?: Announce;
  /** False when there is no prediction log for a guard to read. */
  canGuard?: boolean;
}

/** Every change to what a model's refs stand for. Each is announced before its caller hears of it. */
export class Releases extends EventEmitter<{ change: [model: string] }> {
  private lastMove: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly registry: Registry,
    private readonly options: ReleaseOptions = {},
  ) {
    super();
  }

  get({ model, alias }: AliasName): Release {
    const state = this.registry.aliases.get(model, alias);
    const { earlier: _, ...shown } = state;
    return { model, alias, ...shown, rollbackTo: stateBefore(state, this.versions(model))?.version ?? null };
  }

  list(model: string): Release[] {
    return Object.keys(this.registry.models.get(model).aliases).map((alias) => this.get({ model, alias }));
  }

  setAlias(name: AliasName, request: AliasRequest, actor: string): Promise<AliasAnswer> {
    const plan = (): AliasState => {
      if (request.guard && this.options.canGuard === false) {
        const message = 'A guard reads the prediction log, which is off. Turn it on, or leave guard out.';
        throw new ModelyardError('INVALID_RELEASE', message, { field: 'guard' });
      }
      const current = this.registry.aliases.find(name.model, name.alias);
      checkExpectation(name, current, request.expect);
      this.registry.models.artifactHash(name.model, request.version);
      return stateAfter(request, current, this.versions(name.model));
    };
    return this.move(name, plan, { action: 'set', reason: request.reason ?? null, actor });
  }

  /** Ends a canary, or else walks back: 1, 2, 3 rolls back to 2, then 1. */
  rollback(name: AliasName, { expect, reason }: RollbackRequest, actor: string): Promise<AliasAnswer> {
    const plan = (): AliasState => this.stepBack(name, expect);
    return this.move(name, plan, { action: 'rollback', reason: reason ?? null, actor });
  }

  /** Rolls back for a guard, unless the alias has been moved since the guard was read. */
  async trip(name: AliasName, guard: Guard, evidence: Contrast): Promise<void> {
    const superseded = new Error('The alias has moved on.');
    const plan = (): AliasState => {
      if (!this.isGuarding(name, guard)) throw superseded;
      return this.stepBack(name);
    };
    const reason = `Version ${guard.candidate} did worse than ${guard.reference}: ${describeContrast(evidence)}.`;
    await this.move(name, plan, { action: 'rollback', reason, actor: 'guard', evidence }).catch(
      (error: unknown) => {
        if (error !== superseded) throw error;
      },
    );
  }

  isGuarding({ model, alias }: AliasName, guard: Guard): boolean {
    const { aliases } = this.registry;
    const isGuarded = aliases.guarded().some((name) => name.model === model && name.alias === alias);
    return isGuarded && isDeepStrictEqual(aliases.get(model, alias).guard, guard);
  }

  /** Moves an alias to a version that has already been loaded and test-scored. */
  point(name: AliasName, version: number, cause: Omit<MoveCause, 'action'>): void {
    const current = this.registry.aliases.find(name.model, name.alias);
    this.commit(name, stateAfter({ version }, current, this.versions(name.model)), {
      action: 'set',
      ...cause,
    });
  }

  deleteAlias(name: AliasName, actor: string): void {
    this.registry.aliases.get(name.model, name.alias);
    this.write(name, undefined, { action: 'delete', reason: null, actor });
  }

  deleteVersion(model: string, version: number): void {
    this.registry.models.deleteVersion(model, version);
    this.emit('change', model);
  }

  deleteModel(model: string): void {
    this.registry.models.delete(model);
    this.emit('change', model);
  }

  /** Deletes all but the newest versions, those that an alias uses, and the one that each would roll back to. */
  async prune(model: string, { keep = KEPT_BY_PRUNING, dryRun }: PruneRequest): Promise<PruneAnswer> {
    const { models, aliases } = this.registry;
    const all = models.get(model).versions.map(({ version }) => version);
    const isNeeded = (version: number): boolean =>
      aliases.states(model).some((state) => {
        const before = stateBefore({ ...state, canary: undefined }, this.versions(model));
        return versionsOf(state).includes(version) || before?.version === version;
      });
    const deleted: number[] = [];
    for (const version of all.slice(0, Math.max(0, all.length - keep))) {
      if (!models.hasVersion(model, version) || isNeeded(version)) continue;
      if (!dryRun) this.deleteVersion(model, version);
      deleted.push(version);
      // Each delete waits for the disk, and predictions should not wait for them all.
      await new Promise(setImmediate);
    }
    return { model, deleted, kept: all.filter((version) => !deleted.includes(version)) };
  }

  private versions(model: string): Versions {
    const { models } = this.registry;
    return {
      read: (version) => models.version(model, version),
      exists: (version) => models.hasVersion(model, version),
    };
  }

  private stepBack(name: AliasName, expect?: number): AliasState {
    const current = this.registry.aliases.get(name.model, name.alias);
    checkExpectation(name, current, expect);
    const before = stateBefore(current, this.versions(name.model));
    if (before) return before;
    const message = `${name.model}@${name.alias} is at version ${current.version}, with no earlier one to return to. Set it to a version instead.`;
    throw new ModelyardError('NOTHING_TO_ROLL_BACK', message, { version: current.version });
  }

  /**
   * Moves take effect in the order in which they were asked for. Each version is read afresh and test-scored first,
   * so that one which would not survive a restart never goes live.
   */
  private move(name: AliasName, plan: () => AliasState, cause: MoveCause): Promise<AliasAnswer> {
    const moved = this.lastMove.then(async () => {
      // A job may promote, or a version be deleted, while one loads; so the plan is made again after each.
      for (const proven = new Set<number>(); ;) {
        const next = plan();
        const needed = cause.action === 'rollback' ? [next.version] : versionsOf(next);
        const unproven = needed.find((version) => !proven.has(version));
        if (unproven === undefined) return this.commit(name, next, cause);
        loadModel(await this.registry.models.readArtifact(name.model, unproven)).release();
        proven.add(unproven);
      }
    });
    this.lastMove = moved.catch(() => undefined);
    return moved;
  }

  private commit(name: AliasName, next: AliasState, cause: MoveCause): AliasAnswer {
    const current = this.registry.aliases.find(name.model, name.alias);
    const warnings = changesOfMove(next, current, this.versions(name.model));
    const flagged = warnings.length > 0 && rated({ warnings });
    if (!isDeepStrictEqual(next, current)) this.write(name, next, { ...cause, ...flagged });
    const { earlier: _, ...shown } = next;
    return { ...name, ...shown, ...flagged };
  }

  private write(name: AliasName, state: AliasState | undefined, cause: MoveCause): void {
    this.registry.vitalTransaction(() => {
      const move = { ...name, ...this.registry.aliases.write(name, state, cause) };
      this.options.announce?.('alias.moved', move);
      if (cause.action === 'rollback' && cause.evidence) this.options.announce?.('guard.fired', move);
    });
    this.emit('change', name.model);
  }
}

function checkExpectation(
  { model, alias }: AliasName,
  current: AliasState | undefined,
  expect?: number,
): void {
  if (expect === undefined || current?.version === expect) return;
  const actual = current ? `is at version ${current.version}` : 'is not set';
  const message = `${model}@${alias} ${actual}, but expect was ${expect}. Nothing moved; read the model and try again.`;
  throw new ModelyardError('EXPECT_MISMATCH', message, { expect, version: current?.version ?? null });
}
