import { beforeAll, describe, expect, it } from 'vitest';
import { predictionOfRow, probabilityColumns } from '../../src/datasets/scored-rows.js';
import { generate, range } from '../support/data.js';
import { useServer } from '../support/server.js';

const server = useServer();

const trips = generate(400, (random, index) => {
  const km = Math.round(random.next() * 900) / 10;
  const city = ['Oslo', "L'Aquila", '__proto__'][index % 3];
  const minutes = km + 20 * (index % 3) + 10 * random.next();
  const day = `2024-0${1 + (index % 9)}-1${index % 7}`;
  return {
    km,
    city,
    day,
    express: index % 2 === 0,
    minutes,
    mood: ["it's", 'Ok', 'ok'][Math.floor(minutes / 47)],
  };
});
const features = ['km', 'city', 'day', 'express'];

const rowsOf = async (ref, query = 'limit=100000') =>
  (await server.call('GET', `/v1/datasets/${ref}/rows?${query}`)).body.rows;
const derive = (name, sql) => server.client.derive(name, { sql, from: { trips: 'trips' } });

async function batch(ref, request) {
  const { body: job, text } = await server.call('POST', `/v1/models/${ref}/batch?wait=true`, request);
  expect(job, text).toMatchObject({ kind: 'batch', status: 'succeeded', progress: 1 });
  const output = `${job.output.name}@${job.output.version}`;
  return {
    job,
    dataset: (await server.call('GET', `/v1/datasets/${output}`)).body,
    rows: await rowsOf(output),
  };
}

let mood;
beforeAll(async () => {
  await server.upload('trips', trips);
  mood = await server.train({
    model: 'mood',
    dataset: 'trips',
    algorithm: 'logistic-regression',
    target: 'mood',
    // Keeps "Ok" and "ok" apart, so that their columns' names clash.
    treatAs: { mood: 'categorical' },
    features,
  });
});

describe('a batch of rows', () => {
  it('equals predict, whatever the columns are called and typed, and marks the rows it cannot read', async () => {
    const input = await derive(
      'untidy',
      `SELECT 'id' || i AS "Prediction", 100 - i AS file_row_number, 1 AS c0, [i] AS list,
        CASE i WHEN 3 THEN 'far' WHEN 4 THEN NULL ELSE ' ' || (7 * i) END AS "KM",
        CASE i WHEN 5 THEN 'Bern' ELSE '__proto__' END AS city, DATE '2024-03-11' + i::INTEGER AS day
       FROM range(8) AS numbers(i)`,
    );
    const { job, dataset, rows } = await batch('mood', {
      dataset: 'untidy',
      output: 'moods',
      idColumn: 'prediction',
    });
    const sent = await rowsOf('untidy');
    const { predictions } = await server.predict('mood', sent.toSpliced(3, 1));
    expect(rows.map((row) => predictionOfRow(row, 'classification', mood.labels))).toEqual(
      predictions.toSpliced(3, 0, undefined),
    );
    expect(rows).toMatchObject(
      sent.map(({ Prediction, ...rest }) => ({ Prediction_input: Prediction, ...rest })),
    );
    expect(rows.map(({ error }) => error)).toEqual(
      range(8).map((row) => (row === 3 ? expect.stringContaining('"km": "far" cannot be read') : null)),
    );
    expect(rows[3]).toMatchObject({ prediction: null, probability_Ok: null, probability_ok_2: null });
    expect(dataset.warnings.map(({ code, column, row }) => [code, column, row])).toEqual([
      ['ROWS_NOT_SCORED', 'km', 3],
      ['MISSING_VALUE', 'express', 0],
      ['MISSING_VALUE', 'km', 4],
      ['UNSEEN_CATEGORY', 'city', 5],
      ['COLUMN_RENAMED', 'Prediction_input', undefined],
    ]);
    expect(dataset).toMatchObject({
      parents: [{ name: 'untidy', version: input.version }],
      scoredBy: { model: 'mood', version: 1, idColumn: 'Prediction_input' },
    });
    expect(job.spec.dataset).toBe('untidy@1');
  });

  it.each([
    ['regression', { algorithm: 'gradient-boosting', target: 'minutes', features }],
    ['clustering', { algorithm: 'kmeans', features: ['km', 'minutes'], params: { k: 3 } }],
    [
      'classification',
      {
        algorithm: 'decision-tree',
        target: 'minutes',
        features,
        buckets: { splits: [60], values: [30, 90] },
      },
    ],
  ])('equals predict for %s', async (task, spec) => {
    const { labels } = await server.train({ model: task, dataset: 'trips', ...spec });
    const { rows } = await batch(task, { dataset: 'trips', output: task });
    const { predictions } = await server.predict(task, await rowsOf('trips'));
    expect(rows.map((row) => predictionOfRow(row, task, labels, 'buckets' in spec))).toEqual(predictions);
  });

  it("uses an alias's own version under a canary", async () => {
    const spec = { model: 'eta', dataset: 'trips', algorithm: 'linear-regression', target: 'minutes' };
    await server.train({ ...spec, features });
    await server.train({ ...spec, features: ['km'] });
    const rollout = { version: 1, canary: { version: 2, percent: 100 } };
    expect((await server.call('PUT', '/v1/models/eta/aliases/production', rollout)).body).toMatchObject(
      rollout,
    );
    const { dataset, rows } = await batch('eta', { dataset: 'trips', output: 'etas' });
    const { predictions } = await server.predict('eta@1', await rowsOf('trips'));
    expect(dataset.scoredBy.version).toBe(1);
    expect(rows.map(({ prediction }) => prediction)).toEqual(predictions.map(({ value }) => value));
  });

  it('keeps order and counts across windows, workers and row groups, and profiles as a derivation would', async () => {
    await derive(
      'many',
      `SELECT CASE WHEN i % 70000 = 69999 THEN 'bad' || i ELSE ((i % 199000) / 2000)::VARCHAR END AS km,
        CASE WHEN i % 1000 > 0 THEN 'Oslo' END AS city, DATE '2024-01-10' AS day, i % 2 = 0 AS express
       FROM range(200000) AS numbers(i)`,
    );
    const { dataset } = await batch('mood', { dataset: 'many', output: 'many-moods' });
    for (const offset of [0, 122_800, 131_000, 199_800]) {
      const page = `limit=200&offset=${offset}`;
      const { predictions } = await server.predict('mood', await rowsOf('many', page));
      const rows = await rowsOf('many-moods', page);
      expect(rows.map((row) => predictionOfRow(row, 'classification', mood.labels))).toEqual(predictions);
    }
    expect((await rowsOf('many-moods', 'limit=1&offset=139999'))[0].error).toContain('bad139999');
    expect(dataset.warnings).toMatchObject([
      { code: 'ROWS_NOT_SCORED', row: 69_999, message: expect.stringMatching(/^2 rows/) },
      { code: 'MISSING_VALUE', column: 'city', message: expect.stringContaining('200 rows') },
    ]);
    const copy = await server.client.derive('copy', { sql: 'FROM scored', from: { scored: 'many-moods' } });
    const figures = ({ duplicateRows, columns }) => [
      duplicateRows,
      columns.map((column) => ({ ...column, mean: column.mean?.toFixed(9) })),
    ];
    expect(figures(dataset)).toEqual(figures(copy));
  });

  it('counts the gaps of each column once a row, in the order that they first appear', async () => {
    await derive(
      'gappy',
      `SELECT CASE WHEN i % 3 < 2 THEN i % 90 END::FLOAT AS km, CASE WHEN i % 5 <> 1 THEN 'Oslo' END AS city,
        CASE WHEN i % 500 < 499 THEN DATE '2024-01-10' END AS day, i % 2 = 0 AS express
       FROM range(1500) AS numbers(i)`,
    );
    const { dataset, rows } = await batch('mood', { dataset: 'gappy', output: 'gappy-moods' });
    const { predictions } = await server.predict('mood', await rowsOf('gappy'));
    expect(rows.map((row) => predictionOfRow(row, 'classification', mood.labels))).toEqual(predictions);
    expect(
      dataset.warnings.map(({ column, row, message }) => [column, row, /(\d+) rows in all/.exec(message)[1]]),
    ).toEqual([
      ['city', 1, '300'],
      ['km', 2, '500'],
      ['day', 499, '3'],
    ]);
  });

  it('gives a table without rows its columns', async () => {
    await derive('none', 'FROM trips LIMIT 0');
    const { dataset } = await batch('mood', { dataset: 'none', output: 'no-moods' });
    expect([dataset.rows, dataset.columns.at(-1).name]).toEqual([0, 'error']);
  });

  it('leaves nothing behind when it is cancelled', async () => {
    const files = server.files();
    const { status, body } = await server.call('POST', '/v1/models/mood/batch', {
      dataset: 'trips',
      output: 'gone',
    });
    expect(status).toBe(202);
    expect((await server.call('POST', `/v1/jobs/${body.id}/cancel`)).body.status).toBe('cancelled');
    await server.refusal(404, 'DATASET_NOT_FOUND', 'GET', '/v1/datasets/gone');
    expect(server.files()).toEqual(files);
  });

  it('refuses at once what needs no rows to check', async () => {
    await server.upload('other', [{ a: 1 }, { a: 2 }]);
    const refusal = (code, request) =>
      server.refusal(400, code, 'POST', '/v1/models/mood/batch', {
        dataset: 'trips',
        output: 'out',
        ...request,
      });
    expect(await refusal('INVALID_REQUEST', { dataset: undefined })).toContain('dataset');
    expect(await refusal('INVALID_REQUEST', { n: 3 })).toContain('recommender');
    expect(await refusal('NO_KNOWN_COLUMNS', { dataset: 'other' })).toContain('"km"');
    expect(await refusal('UNKNOWN_COLUMN', { idColumn: 'citty' })).toContain('"city"');
    expect(await refusal('INVALID_NAME', { output: 'a b' })).toContain('output');
  });

  it('gives labels that differ only in case their own columns', () => {
    expect(probabilityColumns(['a', 'A', 'a_2'])).toEqual([
      'probability_a',
      'probability_A_3',
      'probability_a_2',
    ]);
  });
});

describe('a batch for a recommender', () => {
  beforeAll(async () => {
    const plays = generate(3000, (random, index) => ({
      fan: index % 300,
      song: `s${Math.floor(40 * random.next() ** 2)}`,
    }));
    await server.upload('plays', plays);
    await server.train({ model: 'songs', dataset: 'plays', algorithm: 'als', user: 'fan', item: 'song' });
  });

  async function recommended(users, n) {
    const rows = [];
    for (const user of users) {
      const { source, items } = (await server.call('POST', '/v1/models/songs/recommend', { user, n })).body;
      rows.push(...items.map(({ item, score }, place) => ({ user, rank: place + 1, item, score, source })));
    }
    return rows;
  }

  it('equals recommend for every user', async () => {
    const { dataset, rows } = await batch('songs', { output: 'lists', n: 3 });
    const users = [...new Set(rows.map(({ user }) => user))];
    expect(users.toSorted()).toEqual(range(300).map(String).sort());
    const some = users.filter((_, index) => index % 10 === 0);
    expect(rows.filter(({ user }) => some.includes(user))).toEqual(
      (await recommended(some, 3)).map((row) => ({ ...row, source: undefined })),
    );
    expect(dataset).toMatchObject({ rows: 900, parents: [], scoredBy: { idColumn: 'user' } });
  });

  it("lists a dataset's users once each, with popular items for strangers", async () => {
    await server.upload('fans', 'Fan,visits\n9,1\n5000,1\n,1\n9,2\n2,1\n');
    const { dataset, rows } = await batch('songs', { dataset: 'fans', output: 'lists' });
    expect(rows).toEqual(await recommended(['9', '5000', '2'], 10));
    expect(dataset.warnings.map(({ code }) => code)).toEqual(['MISSING_VALUE', 'UNKNOWN_USER']);
    await server.refusal(400, 'UNKNOWN_COLUMN', 'POST', '/v1/models/songs/batch', {
      dataset: 'trips',
      output: 'x',
    });
  });
});
