import { writeFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { openServices, type Services } from '../../src/api/services.js';
import { readArtifactFile } from '../../src/registry/artifact-file.js';
import type { Catalogue } from '../../src/serving/catalogue.js';
import { RegistryCatalogue } from '../../src/serving/registry-catalogue.js';
import { generateCustomers } from '../support/data.js';
import { failure, fit, LIMITS, newFolder } from '../support/lab.js';
import { storeVersion } from '../support/stored-version.js';

type Opened = Catalogue & { close?(): unknown };

/** Each entry opens a catalogue that follows the given server, and is put through every check below. */
const CATALOGUES: Record<string, (leader: Services) => Opened | Promise<Opened>> = {
  registry: ({ registry, releases }) => new RegistryCatalogue(registry, releases),
};

let fits;
beforeAll(async () => {
  const customers = generateCustomers(300);
  fits = [];
  for (const features of [['tenure'], ['Contract', 'tenure'], ['MonthlyCharges']])
    fits.push(await fit(customers, { target: 'Churn', features }));
});

describe.each(Object.entries(CATALOGUES))('the %s catalogue', (_name, open) => {
  let leader: Services, catalogue: Opened;
  beforeAll(async () => {
    leader = openServices({ ...LIMITS, data: newFolder() }, console);
    catalogue = await open(leader);
  });
  afterAll(async () => {
    await catalogue.close?.();
    await leader.close();
  });

  const move = (model, request, alias = 'production') =>
    leader.releases.setAlias({ model, alias }, request, 'test');
  async function stock(model) {
    for (const fitted of fits) await storeVersion(leader.registry, model, fitted);
    await move(model, { version: 1 });
  }
  const codeOf = async (work) => (await failure(work)).code;

  test('a ref resolves to plain data, with each version of the release', async () => {
    await stock('refs');
    await move('refs', { version: 1, canary: { version: 2, percent: 10 }, shadow: { version: 3 } }, 'trial');
    const arm = (version) => {
      const { sha256, inputs } = fits[version - 1];
      return { model: 'refs', version, sha256, inputs, labels: ['No', 'Yes'], path: expect.any(String) };
    };
    expect(catalogue.resolve('refs')).toEqual({ model: 'refs', alias: 'production', live: arm(1) });
    expect(catalogue.resolve('refs@3')).toEqual({ model: 'refs', alias: null, live: arm(3) });
    expect(structuredClone(catalogue.resolve('refs@trial'))).toEqual({
      ...{ model: 'refs', alias: 'trial' },
      ...{ live: arm(1), canary: { ...arm(2), percent: 10 }, shadow: arm(3) },
    });
    expect(catalogue.describe('refs', 2)).toEqual(leader.registry.models.version('refs', 2));
  });

  test('what does not exist is refused by its kind', async () => {
    await stock('known');
    expect(await codeOf(() => catalogue.resolve('unknown'))).toBe('MODEL_NOT_FOUND');
    expect(await codeOf(() => catalogue.resolve('known@9'))).toBe('VERSION_NOT_FOUND');
    expect(await codeOf(() => catalogue.resolve('known@staging'))).toBe('ALIAS_NOT_FOUND');
    expect(await codeOf(() => catalogue.describe('known', 9))).toBe('VERSION_NOT_FOUND');
  });

  test('a listener hears of each move by the time it returns, and finds the new state', async () => {
    await stock('moving');
    const heard = [];
    catalogue.onChange((model) => model === 'moving' && heard.push(catalogue.resolve(model).live.version));
    await move('moving', { version: 2 });
    expect(heard.at(-1)).toBe(2);
    await leader.releases.rollback({ model: 'moving', alias: 'production' }, {}, 'test');
    expect(heard.at(-1)).toBe(1);
  });

  test('a deletion is heard, and what was resolved before it is then not found', async () => {
    await stock('pruned');
    await storeVersion(leader.registry, 'pruned', fits[0], { threshold: 0.25 });
    const { live } = catalogue.resolve('pruned@4');
    const heard = new Promise((resolve) => catalogue.onChange(resolve));
    leader.releases.deleteVersion('pruned', 4);
    expect(await heard).toBe('pruned');
    expect(await codeOf(() => catalogue.resolve('pruned@4'))).toBe('VERSION_NOT_FOUND');
    expect(await codeOf(() => catalogue.readArtifact(live))).toBe('VERSION_NOT_FOUND');
  });

  test('an artifact is read whole, also by its path, and never once it is altered', async () => {
    await stock('read');
    const { live } = catalogue.resolve('read');
    expect(await catalogue.readArtifact(live)).toEqual(fits[0].bytes);
    expect(await readArtifactFile(live)).toEqual(fits[0].bytes);
    writeFileSync(live.path, fits[1].bytes);
    expect(await codeOf(() => catalogue.readArtifact(live))).toBe('ARTIFACT_DAMAGED');
  });
});
