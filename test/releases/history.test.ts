import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { stageFile } from '../../src/registry/files.js';
import { openRegistry } from '../../src/registry/index.js';
import { Releases } from '../../src/releases/releases.js';
import { generateCustomers, range } from '../support/data.js';
import { fit } from '../support/lab.js';
import { temporaryFolder } from '../support/server.js';

const folder = temporaryFolder();
const registry = openRegistry(folder);
afterAll(() => {
  registry.close();
  rmSync(folder, { recursive: true });
});

const version = fc.integer({ min: 1, max: 4 });
const believed = fc.option(version, { nil: undefined, freq: 2 });
const action = fc.oneof(
  { weight: 5, arbitrary: fc.record({ kind: fc.constant('set'), version, expect: believed }) },
  { weight: 4, arbitrary: fc.record({ kind: fc.constant('rollback'), expect: believed }) },
  fc.record({ kind: fc.constant('deleteVersion'), version }),
  fc.record({ kind: fc.constant('delete') }),
);

/** The rules, on a plain stack whose top is live. Gives the error code, if any. */
function specify(state, { kind, version, expect: expected }) {
  const live = state.stack.at(-1);
  if (kind === 'deleteVersion') {
    if (version === live) return 'IN_USE';
    return state.versions.delete(version) ? undefined : 'VERSION_NOT_FOUND';
  }
  if (kind !== 'set' && live === undefined) return 'ALIAS_NOT_FOUND';
  if (expected !== undefined && expected !== live) return 'EXPECT_MISMATCH';
  if (kind === 'set') {
    if (!state.versions.has(version)) return 'VERSION_NOT_FOUND';
    if (version === live) return undefined;
    state.stack.push(version);
  } else {
    const stack = kind === 'delete' ? [] : [...state.stack];
    while (stack.length > 0 && (stack.at(-1) === live || !state.versions.has(stack.at(-1)))) stack.pop();
    if (kind === 'rollback' && stack.length === 0) return 'NOTHING_TO_ROLL_BACK';
    state.stack = stack;
  }
  state.history.unshift({ action: kind, from: live ?? null, to: state.stack.at(-1) ?? null });
  return undefined;
}

test('any run of moves, rollbacks and deletions follows the rules, and the history records each', async () => {
  const { bytes, sha256 } = await fit(generateCustomers(100), { target: 'Churn' });
  const releases = new Releases(registry);
  let run = 0;
  const property = fc.asyncProperty(fc.array(action, { minLength: 8, maxLength: 25 }), async (actions) => {
    const name = { model: `model${run++}`, alias: 'production' };
    writeFileSync(join(folder, 'staged'), bytes);
    registry.files.commit([await stageFile(join(folder, 'staged'))], () =>
      range(4).map(() =>
        registry.models.addVersion(
          { model: name.model, task: 'classification', inputs: [], spec: {}, sha256 },
          [],
        ),
      ),
    );
    const state = { versions: new Set([1, 2, 3, 4]), stack: [], history: [] };
    const perform = {
      set: (step) => releases.setAlias(name, step, 'test'),
      rollback: (step) => releases.rollback(name, step, 'test'),
      delete: async () => releases.deleteAlias(name, 'test'),
      deleteVersion: async (step) => releases.deleteVersion(name.model, step.version),
    };
    for (const step of actions) {
      expect(
        await perform[step.kind](step).then(
          () => undefined,
          ({ code }) => code,
        ),
      ).toBe(specify(state, step));
      expect(registry.models.get(name.model).aliases.production).toBe(state.stack.at(-1));
    }
    if (state.history.length > 0)
      expect(registry.aliases.history(name.model, name.alias, {}).items).toMatchObject(state.history);
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});
