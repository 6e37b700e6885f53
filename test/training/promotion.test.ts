import { beforeAll, describe, expect, it } from 'vitest';
import { Random } from '../../src/numeric/random.js';
import { riskAfter } from '../../src/training/promotion/tries.js';
import { decide } from '../../src/training/promotion/verdict.js';
import { sampleOutside } from '../../src/training/tasks/traces.js';
import {
  average,
  generate,
  generateCustomers,
  generateRatings,
  pairwiseAuc,
  range,
  total,
} from '../support/data.js';
import { failure, plan, readTable } from '../support/lab.js';
import { useServer } from '../support/server.js';
import { trainVersion } from '../support/versions.js';

const customers = generateCustomers(3000);
const strong = { target: 'Churn' };
const weak = { target: 'Churn', features: ['MonthlyCharges'] };
let table, live;

beforeAll(async () => {
  table = await readTable(customers);
  live = await trainVersion(table, weak);
});

describe("a version's traces", () => {
  it('sample a large table evenly, outside its test rows', () => {
    const test = Int32Array.from(range(100_000), (place) => 4 * place);
    const sample = [...sampleOutside(test, 400_000, new Random(1))];
    expect(sample).toHaveLength(100_000);
    expect(sample.every((row, stretch) => row > 4 * stretch && row < 4 * stretch + 4)).toBe(true);
    expect(average(sample.map((row) => row % 4))).toBeCloseTo(2, 1);
  });

  it('mark the rows that it never trained on, and describe those outside the test with their gaps', async () => {
    const rows = generate(200, (random, day) => ({
      day,
      x: day % 4 ? random.next() : null,
      code: day % 3,
      y: day === 5 ? null : random.next(),
    }));
    const spec = {
      algorithm: 'linear-regression',
      target: 'y',
      features: ['x', 'code'],
      treatAs: { code: 'categorical' },
      impute: { values: { x: 0 } },
      split: { test: 0.1, by: 'day' },
      refit: false,
    };
    const dated = await readTable(rows);
    const { traces, wasTrainedOn } = await trainVersion(dated, spec);
    expect(range(200).filter((row) => !wasTrainedOn(row))).toEqual([5, ...range(200).slice(180)]);
    const [x, code] = traces.reference;
    expect([x.column, x.kind, total(x.counts), x.counts.at(-1)]).toEqual(['x', 'numbers', 180, 45]);
    expect(code).toEqual({
      column: 'code',
      kind: 'categories',
      bins: ['0', '1', '2'],
      counts: [60, 60, 60, 0, 0],
    });
    const refitted = await trainVersion(dated, { ...spec, refit: true });
    expect(range(200).filter((row) => !refitted.wasTrainedOn(row))).toEqual([5]);
  });
});

describe('the comparison with the live version', () => {
  it('uses just the rows that neither trained on, though rows and a column are added and the order changes', async () => {
    const grown = [...customers, ...generateCustomers(1000, 9)]
      .map((row, origin) => ({ origin, ...row }))
      .reverse();
    const candidate = await trainVersion(await readTable(grown), { ...strong, exclude: ['origin'] }, live);
    const fresh = grown.filter(
      ({ origin }, row) => !candidate.wasTrainedOn(row) && (origin >= 3000 || !live.wasTrainedOn(origin)),
    );
    const aucOf = ({ predict }) =>
      pairwiseAuc(
        fresh.map((row) => predict(row).probabilities.Yes),
        fresh.map(({ Churn }) => Churn === 'Yes'),
      );
    expect(fresh.length).toBeLessThan(candidate.record.rows.test / 2);
    expect(candidate.finding).toMatchObject({
      verdict: 'better',
      evidence: {
        outcomes: fresh.length,
        candidate: expect.closeTo(aucOf(candidate), 10),
        reference: expect.closeTo(aucOf(live), 10),
      },
    });
  });

  it('leaves out the copies of training rows', async () => {
    const doubled = await trainVersion(
      await readTable([...customers, ...customers.slice(0, 1000)]),
      strong,
      live,
    );
    const isTrained = (row) =>
      live.wasTrainedOn(row) || doubled.wasTrainedOn(row) || (row < 1000 && doubled.wasTrainedOn(3000 + row));
    const fresh = range(4000).filter((row) => !isTrained(row % 3000));
    expect(doubled.finding.evidence.outcomes).toBe(fresh.length);
  });

  it('judges the fit before the refit', async () => {
    const spec = { ...strong, algorithm: 'decision-tree', params: { maxDepth: 20 }, refit: true };
    const { finding, record } = await trainVersion(table, spec, live);
    expect(finding.evidence.candidate).toBeCloseTo(record.metrics.auc, 10);
  });

  it.each([
    ['classes', weak, strong],
    [
      'numbers',
      { algorithm: 'linear-regression', target: 'tenure', features: ['MonthlyCharges'] },
      { algorithm: 'linear-regression', target: 'tenure' },
    ],
  ])('judges a refitted live version of %s as it was before its refit', async (_, worse, better) => {
    const [plain, refitted] = [
      await trainVersion(table, worse),
      await trainVersion(table, { ...worse, refit: true }),
    ];
    // Reordered, so that the kept predictions must be found by the rows' values.
    for (const rows of [table, await readTable(customers.toReversed())]) {
      const { evidence } = (await trainVersion(rows, better, plain)).finding;
      expect((await trainVersion(rows, better, refitted)).finding.evidence).toMatchObject({
        outcomes: evidence.outcomes,
        reference: expect.closeTo(evidence.reference, 10),
        high: expect.closeTo(evidence.high, 10),
      });
    }
    expect((await trainVersion(table, worse, refitted)).finding).toMatchObject({
      verdict: 'not-better',
      evidence: { drop: 0 },
    });
  });

  it('finds neither an equal nor a worse version better', async () => {
    expect((await trainVersion(table, weak, live)).finding).toMatchObject({
      verdict: 'not-better',
      evidence: { drop: 0 },
    });
    const { finding } = await trainVersion(table, weak, await trainVersion(table, strong));
    expect(finding).toMatchObject({
      verdict: 'not-better',
      reason: expect.stringMatching(
        /^Not promoted: AUC 0\.\d\d against 0\.\d\d for the live version, on 600 new rows\.$/,
      ),
    });
  });

  it("takes the test rows from split.dataset, less the live version's training rows", async () => {
    const holdout = await readTable([...customers.slice(0, 500), ...generateCustomers(100, 9)]);
    const spec = { algorithm: 'linear-regression', target: 'tenure', features: ['Churn'] };
    const before = await trainVersion(table, spec);
    const { finding } = await trainVersion(table, { ...spec, split: { dataset: holdout.name } }, before);
    const outcomes = 100 + range(500).filter((row) => !before.wasTrainedOn(row)).length;
    expect(finding.evidence).toMatchObject({ metric: 'r2', outcomes });
  });

  it('is inconclusive, and says why, where the two cannot be compared', async () => {
    const altered = (change) => ({ incumbent: { ...live.incumbent, ...change } });
    const derived = (limit) => ({ derive: { loyal: `tenure > ${limit}` }, target: 'loyal' });
    const narrow = await readTable(customers.map(({ MonthlyCharges: _, ...row }) => row));
    const worded = await readTable(customers.map((row) => ({ ...row, MonthlyCharges: 'high' })));
    const cases = [
      [
        table,
        strong,
        altered({ trainedOn: [{ table: table.table }] }),
        '0 of the 600 test rows can judge both',
      ],
      [table, { ...strong, split: { test: 0.016 } }, live, '48 of the 48 test rows can judge both'],
      [table, strong, altered({ trainedOn: undefined }), 'imported'],
      [table, strong, altered({ file: { ...live.incumbent.file, sha256: '0' } }), 'cannot be loaded'],
      [table, { target: 'Contract' }, live, 'its target is "Churn"'],
      [table, derived(12), await trainVersion(table, derived(24)), 'derive "loyal" differently'],
      [narrow, strong, live, 'reads "MonthlyCharges"'],
      [worded, strong, live, 'one of them cannot score'],
    ];
    for (const [dataset, spec, against, reason] of cases) {
      const { finding } = await trainVersion(dataset, spec, against);
      expect(finding).toEqual({
        verdict: 'inconclusive',
        against: 1,
        reason: expect.stringContaining(reason),
      });
    }
  });

  it("compares recommenders by each user's NDCG on new rows, without the user's other items", async () => {
    const ratings = generateRatings(200, 80, 14);
    const als = { algorithm: 'als', user: 'userId', item: 'movieId' };
    const isOld = (row) => row % 14 < 3;
    const before = await trainVersion(await readTable(ratings.filter((_, row) => isOld(row))), {
      ...als,
      split: { test: 0 },
    });
    const all = await readTable(ratings);
    const spec = { ...als, params: { rank: 8 } };
    const candidate = await trainVersion(all, { ...spec, refit: false }, before);
    const isFresh = (row) => !candidate.wasTrainedOn(row) && !isOld(row);
    const ndcgsOf = ({ model }) =>
      range(200).flatMap((user) => {
        const own = range(14).map((place) => 14 * user + place);
        const itemsOf = (rows) => rows.map((row) => String(ratings[row].movieId));
        const liked = itemsOf(own.filter(isFresh));
        const { items } = model.recommend({
          user: user + 1,
          exclude: itemsOf(own.filter((row) => !isFresh(row))),
        });
        const gain = (hits) => total(hits.map((hit, place) => Number(hit) / Math.log2(place + 2)));
        return liked.length
          ? gain(items.map(({ item }) => liked.includes(item))) / gain(liked.map(() => true))
          : [];
      });
    expect(candidate.finding).toMatchObject({
      verdict: 'better',
      evidence: {
        outcomes: ndcgsOf(before).length,
        candidate: expect.closeTo(average(ndcgsOf(candidate)), 10),
        reference: expect.closeTo(average(ndcgsOf(before)), 10),
      },
    });
    expect((await trainVersion(all, spec, before)).finding).toEqual(candidate.finding);
  });

  it('counts items that are bought again when a recommender repeats them, unless the spec forbids repeats', async () => {
    // Each shopper buys the same five items in every round, and one that is new to them.
    const purchases = range(5).flatMap((round) =>
      range(60).flatMap((user) =>
        [0, 1, 2, 3, 4, 5 + round].map((step) => ({ user, item: (7 * user + step) % 90, round })),
      ),
    );
    const table = await readTable(purchases);
    const spec = { algorithm: 'auto', effort: 'quick', user: 'user', item: 'item', time: 'round' };
    const fresh = await trainVersion(table, { ...spec, repeat: false, refit: false });
    const repeating = await trainVersion(table, spec, fresh);
    expect(repeating.finding).toMatchObject({ verdict: 'better', evidence: { outcomes: 60 } });
    // Five of a user's six hits lead the list.
    const gain = (hits) => total(range(hits).map((place) => 1 / Math.log2(place + 2)));
    expect(repeating.finding.evidence.candidate).toBeGreaterThan(gain(5) / gain(6) - 1e-9);

    // The refitted version is judged by the lists that it kept.
    const again = await trainVersion(table, spec, repeating);
    expect(again.finding.evidence.reference).toBeCloseTo(repeating.finding.evidence.candidate, 10);
    const forbidding = await trainVersion(table, { ...spec, repeat: false }, fresh);
    expect(forbidding.finding.evidence.candidate).toBe(forbidding.finding.evidence.reference);
  });
});

describe('promote: if-better', () => {
  const server = useServer({ workers: 1 });
  const spec = {
    model: 'churn',
    dataset: 'customers',
    algorithm: 'logistic-regression',
    promote: 'if-better',
  };
  const aliases = async () => (await server.call('GET', '/v1/models/churn')).body.aliases;

  it.each(['NO_BETTER_THAN_BASELINE', 'NOT_EVALUATED'])('never promotes a version that warns %s', (code) => {
    for (const finding of [undefined, { verdict: 'better', against: 1, reason: '' }])
      expect(decide(finding, [{ code, message: '' }], false)).toMatchObject({
        verdict: 'not-better',
        promoted: false,
      });
  });

  it('is refused where there are no test rows', async () => {
    for (const rest of [{ algorithm: 'kmeans' }, { ...strong, split: { test: 0 } }]) {
      const error = await failure(() => plan(table, { ...rest, promote: 'if-better' }));
      expect(error).toMatchObject({ code: 'INVALID_SPEC', details: { field: 'promote' } });
    }
  });

  it('moves the alias for a better version alone, and records why', async () => {
    await server.upload('customers', customers);
    expect((await server.train({ ...spec, ...weak })).promotion).toMatchObject({
      verdict: 'better',
      promoted: true,
      against: null,
    });
    const { promotion, job } = await server.train({ ...spec, ...strong });
    expect(promotion).toMatchObject({
      verdict: 'better',
      promoted: true,
      against: 1,
      evidence: { outcomes: 600 },
    });
    expect((await server.call('GET', `/v1/jobs/${job}`)).body.promotion).toEqual(promotion);
    const { body: history } = await server.call('GET', '/v1/models/churn/aliases/production/history');
    expect(history.items[0]).toMatchObject({ from: 1, to: 2, evidence: promotion.evidence });
    expect((await server.train({ ...spec, ...weak })).promotion).toMatchObject({
      verdict: 'not-better',
      promoted: false,
    });
    expect(await aliases()).toEqual({ production: 2 });
  });

  it('counts earlier tries through a restart and the deletion of their versions', async () => {
    const attempt = async (seed) => {
      const { version, promotion } = await server.train({ ...spec, ...weak, seed, split: { test: 0.5 } });
      await server.call('DELETE', `/v1/models/churn/versions/${version}`);
      return promotion.evidence.confidence;
    };
    // The test above made the first try against this version.
    expect(await attempt(1)).toBeCloseTo(1 - 2 * riskAfter(1), 12);
    await server.restart();
    expect(await attempt(2)).toBeCloseTo(1 - 2 * riskAfter(2), 12);
  });

  it('does not override a move made while the job ran', async () => {
    const point = (version) => server.call('PUT', '/v1/models/churn/aliases/production', { version });
    await point(1);
    // The job starts within its submission's turn, and its process takes far longer to start than a move takes.
    const { body: job } = await server.call('POST', '/v1/jobs', { ...spec, ...strong });
    await point(3);
    const { body: ended } = await server.call('GET', `/v1/jobs/${job.id}?wait=true`);
    expect(ended.promotion).toMatchObject({ verdict: 'inconclusive', promoted: false, against: 1 });
    expect(await aliases()).toEqual({ production: 3 });
  });
});
