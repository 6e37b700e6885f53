import { EventEmitter } from 'node:events';
import type { AliasAnswer, AliasRequest, RollbackRequest } from '../contract/models.js';
import { ModelyardError } from '../errors.js';
import { loadModel } from '../models/load.js';
import type { AliasState } from '../registry/aliases.js';
import type { Registry } from '../registry/index.js';

export interface AliasName {
  model: string;
  alias: string;
}

/** Every change to what a model's refs stand for. Each is announced before its caller hears of it. */
export class Releases extends EventEmitter<{ change: [model: string] }> {
  private lastMove: Promise<unknown> = Promise.resolve();

  constructor(private readonly registry: Registry) {
    super();
  }

  setAlias(name: AliasName, { version, expect, reason }: AliasRequest, actor: string): Promise<AliasAnswer> {
    return this.inTurn(async () => {
      checkExpectation(name, this.registry.aliases.find(name.model, name.alias), expect);
      await this.prove(name.model, version);
      checkExpectation(name, this.registry.aliases.find(name.model, name.alias), expect);
      this.point(name, version, actor, reason);
      return { ...name, version };
    });
  }

  /** Returns to the version before, and drops the present one from the way back: 1, 2, 3 rolls back to 2, then 1. */
  rollback(name: AliasName, { expect, reason }: RollbackRequest, actor: string): Promise<AliasAnswer> {
    return this.inTurn(async () => {
      // A job may promote, or a version be deleted, while the target loads; then the target is chosen again.
      for (let proven; ;) {
        const state = this.stateBefore(name, expect);
        if (state.version === proven) {
          this.registry.aliases.write(name.model, name.alias, state, {
            action: 'rollback',
            reason: reason ?? null,
            actor,
          });
          this.emit('change', name.model);
          return { ...name, version: state.version };
        }
        await this.prove(name.model, state.version);
        proven = state.version;
      }
    });
  }

  /** Moves an alias to a version that has already been loaded and test-scored. */
  point({ model, alias }: AliasName, version: number, actor: string, reason?: string): void {
    const current = this.registry.aliases.find(model, alias);
    if (current?.version === version) return;
    const earlier = current ? [...current.earlier, current.version] : [];
    this.registry.aliases.write(
      model,
      alias,
      { version, earlier },
      { action: 'set', reason: reason ?? null, actor },
    );
    this.emit('change', model);
  }

  deleteAlias({ model, alias }: AliasName, actor: string): void {
    this.registry.aliases.get(model, alias);
    this.registry.aliases.write(model, alias, undefined, { action: 'delete', reason: null, actor });
    this.emit('change', model);
  }

  deleteVersion(model: string, version: number): void {
    this.registry.models.deleteVersion(model, version);
    this.emit('change', model);
  }

  deleteModel(model: string): void {
    this.registry.models.delete(model);
    this.emit('change', model);
  }

  private stateBefore(name: AliasName, expect?: number): AliasState {
    const current = this.registry.aliases.get(name.model, name.alias);
    checkExpectation(name, current, expect);
    const existing = new Set(this.registry.models.versionNumbers(name.model));
    const index = current.earlier.findLastIndex(
      (version) => existing.has(version) && version !== current.version,
    );
    if (index >= 0) return { version: current.earlier[index], earlier: current.earlier.slice(0, index) };
    const message = `${name.model}@${name.alias} is at version ${current.version}, with no earlier one to return to. Set it to a version instead.`;
    throw new ModelyardError('NOTHING_TO_ROLL_BACK', message, { version: current.version });
  }

  /** Reads the file afresh, so that a version which would not survive a restart never goes live. */
  private async prove(model: string, version: number): Promise<void> {
    loadModel(await this.registry.models.readArtifact(model, version)).release();
  }

  /** Moves take effect in the order in which they were asked for. */
  private inTurn<T>(move: () => Promise<T>): Promise<T> {
    const result = this.lastMove.then(move);
    this.lastMove = result.catch(() => undefined);
    return result;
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
