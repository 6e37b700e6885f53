import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import Sqlite from 'better-sqlite3';
import { expect, vi } from 'vitest';
import { generateCustomers, toCsv } from '../support/data.js';
import { sha256Of } from '../support/folders.js';
import { CHURN } from '../support/releases.js';
import { allOf } from '../support/server-process.js';

// Each client below works on names of its own, one call at a time, and keeps its own account of what it was told.
// `step` makes one call, inside `during`. `check` holds a restarted server to the account, and gives the hashes of
// the files that the client's versions need.

const instances = generateCustomers(5, 77);
const predictionsOf = async (client, ref) => (await client.predict(ref, { instances })).predictions;
const hashOf = async (stream) => sha256Of(await buffer(await stream));
const without = (record, key) =>
  Object.fromEntries(Object.entries(record).filter(([own]) => own !== `${key}`));
const numbersOf = (record) => Object.keys(record).map(Number);

/** The newest, as often as all others together: its number is the one that could be given again. */
const pickVictim = (random, versions) =>
  random.below(2) ? versions.at(-1) : versions[random.below(versions.length)];

/** The state that has been acknowledged, and the one that the call in flight would lead to. */
class Ledger {
  private inFlight;

  constructor(public state) {}

  async attempt(change, call) {
    this.inFlight = { ...this.state, ...change };
    const answer = await call();
    [this.state, this.inFlight] = [this.inFlight, undefined];
    return answer;
  }

  /** The call in flight has happened wholly, or not at all. */
  settle(found, visiblePart) {
    if (this.inFlight && isDeepStrictEqual(found, visiblePart(this.inFlight))) this.state = this.inFlight;
    this.inFlight = undefined;
    expect(found).toEqual(visiblePart(this.state));
  }
}

/** Uploads tables, and deletes them. */
export class Uploader {
  private readonly ledger = new Ledger({ last: 0, versions: {} });

  constructor(private readonly random) {}

  async step({ client }, during) {
    const { last, versions } = this.ledger.state;
    if (numbersOf(versions).length > 1 + this.random.below(3)) {
      const version = pickVictim(this.random, numbersOf(versions));
      return this.ledger.attempt({ versions: without(versions, version) }, () =>
        during('delete', () => client.deleteDataset(`tables@${version}`)),
      );
    }
    const rows = 50 + this.random.below(500);
    const csv = toCsv(generateCustomers(rows, 1000 + last));
    const added = { last: last + 1, versions: { ...versions, [last + 1]: { rows, sha256: sha256Of(csv) } } };
    const answer = await this.ledger.attempt(added, () =>
      during('upload', () => client.upload('tables', csv)),
    );
    expect(answer.version).toBe(last + 1);
  }

  async check({ client, url }) {
    const [found, files] = [{}, []];
    for (const { version } of await allOf(`${url}/v1/datasets/tables/versions`)) {
      const ref = `tables@${version}`;
      const sha256 = await hashOf(client.exportDataset(ref, 'original'));
      found[version] = { rows: (await client.rows(ref, { limit: 1000 })).length, sha256 };
      files.push(sha256, await hashOf(client.exportDataset(ref, 'parquet')));
    }
    this.ledger.settle(found, ({ versions }) => versions);
    return files;
  }
}

/** Imports versions, moves an alias among them, rolls it back, and deletes them. */
export class Releaser {
  /** `versions` says which of the stock each is, and `earlier` is the way back. */
  private readonly ledger = new Ledger({ last: 0, versions: {}, live: undefined, earlier: [], moves: [] });

  constructor(
    private readonly random,
    private readonly stock,
  ) {}

  static async stockOf(client, model, version) {
    const file = await buffer(await client.exportVersion(model, version));
    return { file, predictions: await predictionsOf(client, `${model}@${version}`) };
  }

  async step({ client }, during) {
    const { last, versions, live, earlier, moves } = this.ledger.state;
    const others = numbersOf(versions).filter((version) => version !== live);
    const back = earlier.findLastIndex((version) => others.includes(version));
    const choice = this.random.below(10);
    if (others.length < 2 || (others.length < 4 && choice === 0)) {
      const kind = this.random.below(this.stock.length);
      const first = last === 0 && { live: 1, moves: [1] };
      const added = { last: last + 1, versions: { ...versions, [last + 1]: kind }, ...first };
      const answer = await this.ledger.attempt(added, () =>
        during('import', () => client.importVersion('released', this.stock[kind].file)),
      );
      expect(answer.version).toBe(last + 1);
    } else if (choice === 1) {
      const version = pickVictim(this.random, others);
      await this.ledger.attempt({ versions: without(versions, version) }, () =>
        during('delete', () => client.deleteVersion('released', version)),
      );
    } else {
      const isBack = back >= 0 && choice < 6;
      const version = isBack ? earlier[back] : others[this.random.below(others.length)];
      const way = isBack ? earlier.slice(0, back) : [...earlier, live];
      const move = () =>
        isBack ? client.rollback('released') : client.setAlias('released', 'production', { version });
      const answer = await this.ledger.attempt(
        { live: version, earlier: way, moves: [version, ...moves] },
        () => during('move', move),
      );
      expect(answer.version).toBe(version);
    }
  }

  async check({ client, url }) {
    const { versions, aliases } = await client.model('released');
    const kindOf = async (ref) => {
      const predictions = await predictionsOf(client, ref);
      return this.stock.findIndex((kind) => isDeepStrictEqual(kind.predictions, predictions));
    };
    const found = {
      versions: {},
      live: aliases.production,
      moves: (await allOf(`${url}/v1/models/released/aliases/production/history`)).map(({ to }) => to),
    };
    for (const { version } of versions) found.versions[version] = await kindOf(`released@${version}`);
    this.ledger.settle(found, ({ versions, live, moves }) => ({ versions, live, moves }));
    expect(await kindOf('released')).toBe(found.versions[found.live]);
    return versions.map(({ sha256 }) => sha256);
  }
}

/** Keeps one job running and another queued, each of which promotes its version, and deletes old versions. */
export class Trainer {
  interruptions = 0;
  /** Each job that was acknowledged: null until it has been seen to end. */
  private readonly jobs = new Map();
  private readonly predictions = new Map();
  private readonly deleted = new Set();
  private deleting;

  constructor(private readonly random) {}

  async step({ client }, during) {
    const open = [...this.jobs].filter(([, ended]) => !ended).map(([id]) => id);
    const old = [...this.predictions.keys()].slice(0, -1);
    if (open.length < 2) {
      const spec = { ...CHURN, model: 'trained', promote: 'always', seed: this.random.below(1e6) };
      this.jobs.set((await client.submit(spec)).id, null);
    } else if (old.length > 2) {
      this.deleting = pickVictim(this.random, old);
      await during('delete', () => client.deleteVersion('trained', this.deleting));
      this.noteDeleted();
    } else {
      const job = await during('training', () => client.wait(open[0]));
      expect(job.status).toBe('succeeded');
      this.jobs.set(job.id, job);
      this.predictions.set(job.version, await predictionsOf(client, `trained@${job.version}`));
    }
  }

  async check({ client, url }) {
    const ended = async () => {
      const jobs = (await allOf(`${url}/v1/jobs`)).filter(({ model }) => model === 'trained').reverse();
      expect(jobs.filter(({ status }) => ['queued', 'running'].includes(status))).toEqual([]);
      return jobs;
    };
    const jobs = await vi.waitFor(ended, { timeout: 60_000, interval: 50 });
    expect(jobs.map(({ id }) => id)).toEqual(expect.arrayContaining([...this.jobs.keys()]));
    expect(jobs.length - this.jobs.size).toBeLessThanOrEqual(1);
    const failed = jobs.filter(({ id, status }) => status !== 'succeeded' && !this.jobs.get(id));
    // Only the one that was running: those that were queued have gone on.
    expect(failed.length).toBeLessThanOrEqual(1);
    for (const job of failed)
      expect(job).toMatchObject({
        version: null,
        startedAt: expect.any(String),
        error: { code: 'INTERRUPTED' },
      });
    this.interruptions += failed.length;
    for (const job of jobs) {
      expect(job).toEqual(this.jobs.get(job.id) ?? job);
      this.jobs.set(job.id, job);
    }

    const made = jobs.filter(({ status }) => status === 'succeeded').map(({ version }) => version);
    expect(made).toEqual(made.map((_, index) => index + 1));
    const { versions, aliases } = await client.model('trained');
    const found = versions.map(({ version }) => version);
    if (this.deleting && !found.includes(this.deleting)) this.noteDeleted();
    this.deleting = undefined;
    expect(found).toEqual(made.filter((version) => !this.deleted.has(version)));
    expect(aliases.production).toBe(made.at(-1));
    for (const version of found) {
      const predictions = await predictionsOf(client, `trained@${version}`);
      expect(predictions).toEqual(this.predictions.get(version) ?? predictions);
      this.predictions.set(version, predictions);
    }
    return versions.map(({ sha256 }) => sha256);
  }

  private noteDeleted() {
    this.deleted.add(this.deleting);
    this.predictions.delete(this.deleting);
    this.deleting = undefined;
  }
}

/** Asks for predictions, and reports their outcomes. */
export class Labeller {
  private readonly ledger = new Ledger({ ids: [] });

  async step({ client }) {
    const { id } = await client.predict('stock', { instances });
    const outcomes = instances.map(({ Churn: actual }, index) => ({ id, index, actual }));
    const ids = [...this.ledger.state.ids, ...outcomes.map(() => id)];
    const { matched } = await this.ledger.attempt({ ids }, () => client.feedback('stock', { outcomes }));
    expect(matched).toBe(outcomes.length);
    await sleep(50);
  }

  check({ folder }) {
    const log = new Sqlite(join(folder, 'predictions.db'), { readonly: true });
    const found = log.prepare('SELECT source FROM outcomes ORDER BY rowid').pluck().all();
    log.close();
    this.ledger.settle(found, ({ ids }) => ids);
    return [];
  }
}
