import { beforeAll, describe, expect, test, vi } from 'vitest';
import { ALGORITHMS, describeAlgorithms, findAlgorithm, tasksOf } from '../../src/algorithms/index.js';
import { encodeArtifact } from '../../src/models/artifact.js';
import { loadModel } from '../../src/models/load.js';
import { ShardPool } from '../../src/training/pool.js';
import { expectBlocksToMatchRows } from '../support/blocks.js';
import { generate, generateFilms, generateRatings, sigmoid, total } from '../support/data.js';
import { failure, fit, plan, readTable } from '../support/lab.js';

// Every algorithm in the table is enrolled here, for each of its tasks, with no exceptions.

const tabular = (count) =>
  generate(count, (random) => {
    const [x, y, group] = [random.normal(), 1000 + 50 * random.normal(), random.below(12)];
    const signal = 2 * x + (y - 1000) / 50 + (group % 3) - 1;
    return {
      x: random.next() < 0.02 ? null : x,
      y,
      group: `g${group}`,
      two: random.next() < sigmoid(signal) ? 'yes' : 'no',
      three: ['low', 'middle', 'high'][
        Math.max(0, Math.min(2, Math.round(1 + signal / 2 + 0.3 * random.normal())))
      ],
      amount: signal + random.normal(),
      longitude: x / 100,
      latitude: 50 + (y - 1000) / 5000,
    };
  });

const features = ['x', 'y', 'group'];
const CASES = {
  classification: [
    { task: 'classification', target: 'two', features },
    { task: 'classification', target: 'three', features },
  ],
  regression: [{ task: 'regression', target: 'amount', features }],
  clustering: [{ features, scale: 'standard' }],
  recommendation: [{ user: 'userId', item: 'movieId', rating: 'rating', refit: false }],
};

const PLACES = [{ features: ['longitude', 'latitude'] }];
const needsPlaces = (algorithm) => algorithm.needsPlaces === true;

const tables = {};
beforeAll(async () => {
  tables.tabular = {
    small: await readTable(tabular(1500)),
    large: await readTable(tabular(120_000)),
    tiny: await readTable(tabular(1)),
  };
  tables.ratings = {
    small: await readTable(generateRatings(300, 400, 30)),
    large: await readTable(generateRatings(5000, 5000, 20)),
    tiny: await readTable(generateRatings(1, 8, 1)),
  };
});

const enrolled = ALGORITHMS.flatMap((algorithm) =>
  tasksOf(algorithm).flatMap((task) =>
    (needsPlaces(algorithm) ? PLACES : CASES[task]).map(
      (spec) => [algorithm.name, spec.target ?? task, task, spec] as const,
    ),
  ),
);

describe.each(enrolled)('%s on %s', (algorithm, _label, task, base) => {
  const spec = { algorithm, ...base };
  const table = (size) => tables[task === 'recommendation' ? 'ratings' : 'tabular'][size];
  const declared = describeAlgorithms().find(({ name }) => name === algorithm).params;
  let trained;
  beforeAll(async () => (trained = await fit(table('small'), spec)));

  test('beats its baseline with default parameters, and converges', () => {
    expect(trained.codes).not.toContain('NO_BETTER_THAN_BASELINE');
    expect(trained.codes).not.toContain('NOT_CONVERGED');
    if (task === 'clustering' && !trained.metrics.interval)
      expect(trained.metrics.wssse).toBeLessThan(trained.baseline.wssse * 0.6);
    else
      expect(trained.metrics.interval.low).toBeGreaterThan(trained.baseline[trained.metrics.interval.metric]);
  });

  test('is bit-identical on one and three workers, over many shards', async () => {
    // Few iterations, but enough trees, restarts and rows per batch to fill six shards.
    const settings = { maxIter: 4, maxDepth: 4, numTrees: 6, restarts: 6, blockSize: 2048, radiusMeters: 20 };
    const brief = Object.entries(settings).filter(([name]) => declared.some((param) => param.name === name));
    const quick = { ...spec, params: Object.fromEntries(brief) };
    const { map } = ShardPool.prototype;
    // A fit this short could end before the threads have loaded.
    const rounds = vi.spyOn(ShardPool.prototype, 'map').mockImplementation(async function (...round) {
      await this.ready();
      return map.apply(this, round);
    });
    const [one, three] = [await fit(table('large'), quick, 1), await fit(table('large'), quick, 3)];
    const fitting = rounds.mock.calls.filter(([step]) => !/^(evaluate|columns)\//.test(step.name));
    rounds.mockRestore();
    expect(Math.max(...fitting.map(([, , shards]) => shards.length))).toBeGreaterThanOrEqual(6);
    expect(three.sha256).toBe(one.sha256);
    expect(three.metrics).toEqual(one.metrics);
  });

  test('its recorded spec trains the same model', async () => {
    expect((await fit(table('small'), trained.spec)).sha256).toBe(trained.sha256);
  });

  test('reports progress that never falls', () => {
    expect(trained.progress).toEqual(trained.progress.toSorted((a, b) => a - b));
    expect(trained.progress.at(-1)).toBeGreaterThan(0.5);
  });

  test('gives finite answers, however odd the row', () => {
    if (task === 'recommendation') {
      const scores = trained.model.recommend({ user: 1 }).items.map(({ score }) => score);
      expect(scores.filter(Number.isFinite).toSorted((a, b) => b - a)).toEqual(scores);
      return;
    }
    for (const answer of trained.predict([
      { x: null, latitude: null },
      { x: 1e30, y: -1e30, group: 'new', longitude: 360, latitude: -90 },
      { group: '__proto__', longitude: 0 },
    ])) {
      if (answer.probabilities) expect(total(Object.values(answer.probabilities))).toBeCloseTo(1, 12);
      else if (task === 'regression') expect(Object.values(answer).map(Number.isFinite)).not.toContain(false);
      else {
        const hasNoSpot = answer.cluster === null && answer.outlier;
        expect([hasNoSpot || Number.isInteger(answer.cluster), Number.isFinite(answer.distance)]).toEqual([
          true,
          true,
        ]);
      }
    }
  });

  test.runIf(task !== 'recommendation')('scores a block exactly as it scores each row', () => {
    expectBlocksToMatchRows(trained.data);
  });

  test.runIf(task !== 'recommendation')('explains its own answer, by every input column', () => {
    const rows = [...tabular(20), { x: null, latitude: null }, { group: '__proto__', longitude: 0 }];
    const plain = trained.predict(rows);
    trained.predict(rows, { explain: true }).forEach((answer, row) => {
      const { score, scoreKind, scoreOf, base, contributions, ...rest } = answer;
      expect(rest).toEqual(plain[row]);
      expect(Object.keys(contributions).sort()).toEqual(spec.features.toSorted());
      // Square metres are compared as square kilometres.
      const unit = needsPlaces(findAlgorithm(algorithm)) ? 1e6 : 1;
      expect((base + total(Object.values(contributions))) / unit).toBeCloseTo(score / unit, 9);
      const probability = rest.probabilities?.[scoreOf];
      if (scoreKind === 'margin') expect([scoreOf, spec.target]).toEqual([rest.label, 'three']);
      else if (scoreKind === 'log-odds') expect(sigmoid(score)).toBeCloseTo(probability, 9);
      else expect(score / unit).toBeCloseTo(probability ?? rest.value ?? rest.distance ** 2 / unit, 9);
    });
  });

  test.runIf(task === 'recommendation')('serves a new user from a history, and finds similar items', () => {
    const [{ item }] = trained.model.recommend({}).items;
    const folded = trained.model.recommend({ history: [{ item }] });
    expect(folded.source).toBe(algorithm === 'als' ? 'fold-in' : 'personal');
    for (const { items } of [folded, trained.model.similar({ item })])
      expect(items.filter((other) => other.item !== item && Number.isFinite(other.score))).toHaveLength(10);
  });

  test.runIf(task === 'recommendation')('predicts ratings exactly if it says so', () => {
    const says = findAlgorithm(algorithm).predictsRatings(trained.spec.params);
    expect([trained.model.predictor !== undefined, trained.metrics.rmse !== undefined]).toEqual([says, says]);
  });

  test.runIf(task === 'recommendation')(
    'leaves out seen, excluded and filtered items, and keeps the order',
    async () => {
      const items = {
        dataset: (await readTable(generateFilms(400).map((film, row) => ({ ...film, shelf: row % 2 })))).name,
        key: 'movieId',
      };
      const { model, data } = await fit(table('small'), { ...spec, items });
      const [user, item] = [data.users.ids[0], model.recommend({}).items[0].item];
      const seen = Array.from(
        data.state.seenItems.subarray(0, data.state.seenStarts[1]),
        (at) => data.items.ids[at],
      );
      const idsOf = (list) => list.map((entry) => entry.item);
      for (const [list, leftOut] of [
        [(request) => model.recommend({ user, ...request }).items, seen],
        [(request) => model.recommend({ history: [{ item }], ...request }).items, [item]],
        [(request) => model.similar({ item, ...request }).items, [item]],
      ]) {
        const all = list({ n: 400 });
        expect(idsOf(all).filter((id) => leftOut.includes(id))).toEqual([]);
        expect(list({ n: 5, exclude: [all[0].item] })).toEqual(all.slice(1, 6));
        const shelved = all.filter(({ attributes }) => attributes.shelf === 1).slice(0, 5);
        expect(shelved).toHaveLength(5);
        expect(list({ n: 5, filter: { shelf: 1 } })).toEqual(shelved);
      }
    },
  );

  test('refuses an artifact with any array cut short or holding NaN', () => {
    for (const [name, array] of Object.entries<Float64Array>(trained.data.state)) {
      const damaged = [array.subarray(1), ...(array instanceof Int32Array ? [] : [array.with(0, NaN)])];
      for (const replacement of damaged) {
        const bytes = encodeArtifact({
          ...trained.data,
          state: { ...trained.data.state, [name]: replacement },
        });
        expect(() => loadModel(bytes), name).toThrow(expect.objectContaining({ code: 'ARTIFACT_DAMAGED' }));
      }
    }
  });

  test('refuses one row, and each parameter outside its range, before any work', async () => {
    expect(await failure(() => plan(table('tiny'), spec))).toMatchObject({ code: 'NOT_ENOUGH_DATA' });
    for (const { name, type, maximum, description } of declared) {
      expect(description).toMatch(/\.$/);
      const wrong = ['integer', 'number'].includes(type) ? maximum * 2 + 1 : {};
      const error = await failure(() => plan(table('small'), { ...spec, params: { [name]: wrong } }));
      expect(error).toMatchObject({
        code: 'INVALID_SPEC',
        message: expect.stringContaining(`params.${name}`),
      });
    }
  });
});
