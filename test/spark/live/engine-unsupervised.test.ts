import { describe, expect, test } from 'vitest';
import { generateFilms, generateRatings } from '../../../examples/demo/generated.js';
import { valueAt } from '../../../src/features/table.js';
import { describeClusters } from '../../../src/models/clusters.js';
import { Random } from '../../../src/numeric/random.js';
import { evaluateLists } from '../../../src/training/evaluation/ranking.js';
import { silhouette } from '../../../src/training/evaluation/silhouette.js';
import { loadFrame } from '../../../src/training/load.js';
import { sparkColumns } from '../../../src/spark/columns.js';
import { failure, fit, newFolder, plan, readTable } from '../../support/lab.js';
import { near, pick, useSparkSession } from '../../support/spark-session.js';
import { trainVersion } from '../../support/versions.js';
import { average as mean } from '../../support/data.js';

const spark = useSparkSession();
const random = new Random(5);
const ODD = 'a.b `c`';

describe('clustering', () => {
  // Two pairs of blobs, since MLlib bisects a whole level at a time.
  const places = Array.from({ length: 400 }, (_, index) => ({
    lon: [0, 15, 0, 15][index % 4] + random.normal(),
    lat: [0, 0, 40, 40][index % 4] + random.normal(),
    kind: ['a', 'b', 'c'][random.below(3)],
    base: index % 50 === 0 ? null : index % 2,
  }));

  test.each([
    ['kmeans', { search: { grid: { k: [2, 4, 6] } }, params: { restarts: 1 } }, false],
    ['bisecting-kmeans', { params: { k: 4, maxIter: 5 } }, true],
  ])('%s reports what its served clusters hold', async (algorithm, spec, isExternal) => {
    const table = await readTable(places);
    const version = await spark.fit(table, { algorithm, profile: ['base'], ...spec }, { isExternal });
    const local = await fit(table, { algorithm, profile: ['base'], params: { k: 4 } });
    const served = version.predict(places);
    const points = places.flatMap(({ lon, lat, kind }) => [
      lon,
      lat,
      ...['a', 'b', 'c'].map((k) => +(k === kind)),
    ]);
    expect(version.metrics).toEqual(
      near({
        rows: 400,
        wssse: 400 * mean(served.map(({ distance }) => distance ** 2)),
        silhouette: silhouette(
          Float64Array.from(points),
          Int32Array.from(served, ({ cluster }) => cluster),
          4,
        ),
      }),
    );
    expect(version.baseline).toEqual(near(local.baseline, 4));
    // Both engines find the four blobs, under their own numbers.
    const numbers = local.predict(places).map(({ cluster }) => cluster);
    for (const own of describeClusters(version.data)) {
      const same = describeClusters(local.data)[
        numbers[served.findIndex((one) => one.cluster === own.cluster)]
      ];
      expect(own).toEqual(near({ ...same, cluster: own.cluster }, 2));
    }
  });
});

describe('als', () => {
  const ratings = generateRatings(150, 80, 14).map((row) => ({ ...row, userId: `user ${row.userId}` }));
  const ALS = { algorithm: 'als', user: 'userId', item: 'movieId', rating: 'rating' };

  test.each([true, false])(
    'with implicitPrefs %s, the metrics are those of served lists',
    async (implicitPrefs) => {
      const table = await readTable(ratings);
      const spec = { ...ALS, refit: false, params: { implicitPrefs, rank: 6, maxIter: 5 } };
      const [version, local] = [await spark.fit(table, spec), await fit(table, spec)];
      const [train, tested] = [pick(ratings, version.parts.train), pick(ratings, version.parts.test)];
      const warm = tested.filter((row) =>
        ['userId', 'movieId'].every((id) => train.some((t) => t[id] === row[id])),
      );
      const liked = new Map();
      for (const { userId, movieId } of warm.filter(({ rating }) => rating >= version.spec.relevant))
        liked.set(userId, (liked.get(userId) ?? new Set()).add(movieId));
      const lists = [...liked.keys()].map((user) => ({
        personal: version.model.recommend({ user, n: 10 }).items.map(({ item }) => Number(item)),
        popular: [],
      }));
      const { metrics } = evaluateLists(lists, [...liked.values()], version.data.items.ids.length, {
        rows: warm.length,
      });
      expect(version.metrics).toMatchObject(near(metrics));
      expect(version.baseline).toEqual(near(local.baseline));
      expect(version.testFingerprint).toBe(local.testFingerprint);
      expect(version.spec.params).toEqual(near({ ...local.spec.params, biases: false, feedback: 'raw' }));
      if (implicitPrefs) return expect(version.metrics.ndcg).toBeGreaterThan(version.baseline.ndcg);
      const errors = version.predict(warm).map(({ value }, row) => Math.abs(value - warm[row].rating));
      expect(version.metrics.mae).toBeCloseTo(mean(errors), 5);
    },
  );

  test('a refitted version can be challenged on the same table', async () => {
    const table = await readTable(ratings);
    const version = await spark.fit(table, { ...ALS, params: { rank: 1, maxIter: 2 } });
    const incumbent = {
      record: { ...version, version: 1, task: 'recommendation' },
      file: { ...version.artifact, model: 'model', version: 1 },
      trainedOn: [{ table: table.table, tested: version.traces.tested }],
    };
    const { finding } = await trainVersion(table, ALS, { incumbent });
    expect(finding.evidence.reference).toBeCloseTo(version.metrics.ndcg, 6);
  });

  test('a source is refitted on every row, for many rounds, and its items have attributes', async () => {
    const items = { dataset: (await readTable(generateFilms(80))).name, key: 'movieId' };
    const spec = { ...ALS, items, params: { rank: 2, maxIter: 40 } };
    const version = await spark.fit(await readTable(ratings), spec, { isExternal: true });
    expect(version.data.state.seenItems).toHaveLength(ratings.length);
    const [first] = version.model.recommend({ user: 'user 1', n: 1 }).items;
    expect(first.attributes.title).toBe(`Generated film ${first.item}`);
  });

  test('numeric ids that would merge are refused', async () => {
    const spec = { ...ALS, derive: { long: 'movieId + 1e18' }, item: 'long' };
    const error = await failure(spark.fit(await readTable(ratings), spec, { isExternal: true }));
    expect(error).toMatchObject({ code: 'INVALID_VALUE', message: expect.stringContaining('"long"') });
  });
});

test("expressions equal the local evaluator's on awkward values", async () => {
  const numbers = [null, 0, -1, 2.5, -7.5, 1e308, -1e308, 5e-324, 1e19];
  const texts = [null, 'a', "it's", '\u{1F600}', '\uFF5E', 'é'];
  const times = [
    null,
    '1969-12-31T23:59:59',
    '2024-02-29T12:30:00',
    '1900-01-01T00:00:00',
    '2023-12-31T23:00:00',
  ];
  const awkward = numbers
    .flatMap((x) => numbers.map((y) => ({ x, y })))
    .map((pair, id) => ({
      id,
      ...pair,
      [ODD]: texts[id % 6],
      t: times[id % 5],
      flag: [null, true, false][(id % 7) % 3],
    }));
  const s = `col("${ODD}")`;
  const expressions = [
    ...['+', '-', '*', '/', '%', '==', '!=', '<', '<=', '>', '>=', '&&', '||'].map((sign) => `x ${sign} y`),
    ...['log', 'abs', 'sqrt', 'floor', 'missing', '-', '!'].map((name) => `${name}(x)`),
    ...['year', 'month', 'day', 'weekday', 'hour', 'minute'].map((name) => `${name}(t)`),
    ...[
      'min(x, y, 1)',
      'max(x, y)',
      '1 / (x * y)',
      'missing(x * y - x * y)',
      '1e999 + x',
      'flag + 1',
      'flag == x',
    ],
    ...['x ? y : flag', `x > 0 ? ${s} : "none"`, `${s} == "it's"`, `${s} < "\uFF5E"`, `missing(${s})`],
    ...['t > "2000-01-01"', 't - "2024-01-01"', 'e0 + e1', Array(200).fill('y').join(' + ')],
    `${'floor(x / '.repeat(20)}y${')'.repeat(20)}`,
  ];
  const derive = Object.fromEntries(expressions.map((expression, index) => [`e${index}`, expression]));
  const table = await readTable(awkward);
  const planned = plan(table, { algorithm: 'kmeans', derive, features: ['id', ...Object.keys(derive)] });
  const columns = sparkColumns(planned);
  const [inputs, derived] = [columns.filter(({ tree }) => !tree), columns.filter(({ tree }) => tree)];
  const found = await spark.ask({ rows: table.table.path, task: { isExternal: true, inputs, derived } });
  found.sort((a, b) => a[0] - b[0]);
  const frame = await loadFrame(planned, 1, newFolder());
  // The two logarithms may differ in the last bit.
  const shown = (value) =>
    typeof value === 'number' ? (value === value ? value.toPrecision(15) : null) : value;
  frame.columns.forEach((column, index) =>
    expect(
      found.map((row) => shown(row[index])),
      derive[column.name] ?? column.name,
    ).toEqual(awkward.map((_, row) => shown(valueAt(column, row)))),
  );
});
