import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as arrow from 'apache-arrow';
import { describe, expect, it } from 'vitest';
import { withEngine } from '../../src/datasets/engine.js';
import { bindByName, openModelInputs } from '../../src/datasets/model-inputs.js';
import { jsonAt } from '../../src/features/table.js';
import { range } from '../support/data.js';
import { newFolder, readTable } from '../support/lab.js';
import { useServer } from '../support/server.js';

async function upload(content, options = {}) {
  const { table } = await readTable(content, options);
  const files = [{ path: join(dirname(table.path), 'upload-0') }];
  return { ...table, origin: { files, options, isTyped: false } };
}

const readAs = (table, ...fields) =>
  withEngine({ spillFolder: join(newFolder(), 'spill') }, async (engine) => {
    const { read, warnings } = await openModelInputs(engine, table, bindByName(table, fields, 'The test'));
    const values = (await read()).map((column) => range(table.rows).map((row) => jsonAt(column, row)));
    return { values, codes: warnings.map(({ code }) => code) };
  });
const text = (name) => ({ name, type: 'string', notation: { nulls: ['?'] } });

describe('a stored table as the inputs of a model', () => {
  it('gives text as it was written', async () => {
    const cells = {
      release: ['3.10', '3.1', '1e3'],
      flag: ['TRUE', 'false', '?'],
      price: ['$5', '$6', 'NA'],
      day: ['01/02/2024', '13/02/2024', '1/2/2024'],
      region: ['NA', 'Europe', 'Asia'],
      dialled: ['+44', '1', '49'],
      code: ['007', '7', '12'],
    };
    const lines = [
      Object.keys(cells),
      ...range(3).map((row) => Object.values(cells).map((column) => column[row])),
    ];
    const table = await upload(lines.join('\n'), { types: 'code:integer' });
    expect(await readAs(table, ...Object.keys(cells).map(text))).toEqual({
      values: Object.values(cells).map((column) => column.map((cell) => (cell === '?' ? null : cell))),
      codes: [],
    });
  });

  it('warns when there is no file, or the file no longer gives the same rows', async () => {
    const table = await upload('release,x\n3.10,1\n3.2,2\n');
    const unknown = { values: [[3.1, 3.2]], codes: ['SPELLING_UNKNOWN'] };
    expect(await readAs({ ...table, origin: undefined }, text('release'))).toEqual(unknown);
    for (const other of [
      'release,x\n3.10,1\n',
      'release,x\n3.2,2\n3.10,1\n',
      'version,x\n3.10,1\n3.2,2\n',
      '',
    ]) {
      writeFileSync(table.origin.files[0].path, other);
      expect(await readAs(table, text('release'))).toEqual(unknown);
    }
  });

  it("prefers the training file's notation to a guess, but not to evidence or an option", async () => {
    const visits = { name: 'visits', type: 'number', notation: { decimal: ',', thousands: '.' } };
    const open = 'id,visits\n1,1.259\n2,2.500\n';
    const decimals = { values: [[1.259, 2.5]], codes: [] };
    expect(await readAs(await upload(open), visits)).toEqual({
      values: [[1259, 2500]],
      codes: ['READ_AS_IN_TRAINING'],
    });
    expect(await readAs(await upload(open, { decimal: '.' }), visits)).toEqual(decimals);
    expect(await readAs(await upload('id,visits\n1,1.259\n2,2.5\n'), visits)).toEqual(decimals);

    const day = { name: 'day', type: 'timestamp', notation: { dateFormats: ['%m/%d/%Y'] } };
    const dotted = await upload('id,day\n1,01.02.2024\n');
    expect(await readAs(dotted, day)).toEqual({ values: [['2024-02-01T00:00:00']], codes: [] });
    expect(await readAs(dotted, { ...day, notation: { dateFormats: ['%m.%d.%Y'] } })).toEqual({
      values: [['2024-01-02T00:00:00']],
      codes: ['READ_AS_IN_TRAINING'],
    });
    expect(await readAs(await upload('id,day,due\n1,01/02/2024,13/02/2024\n'), day)).toEqual({
      values: [['2024-02-01T00:00:00']],
      codes: [],
    });
  });

  it('puts percentages on the scale of training, and warns of another time zone', async () => {
    const table = await upload('rate,at\n12%,2024-03-01T10:00:00-07:00\n');
    const rate = { name: 'rate', type: 'number', notation: { fraction: true } };
    expect(await readAs(table, rate, { name: 'at', type: 'timestamp' })).toEqual({
      values: [[0.12], ['2024-03-01T17:00:00']],
      codes: ['TIME_ZONE_MISMATCH'],
    });
  });
});

describe('jobs', () => {
  const server = useServer();
  const worth = { '3.10': 500, '3.1': 10, beta: 100 };
  const csv = (count, releases, first = 0) =>
    `release,rate,y\n${range(count)
      .map((row) => [releases[row % releases.length], (first + row) / 1000])
      .map(([release, rate]) => `${release},${rate},${worth[release] + 100 * rate}\n`)
      .join('')}`;
  const spec = { model: 'worth', algorithm: 'linear-regression', target: 'y', params: { regParam: 0 } };

  it('test, compare, score and take feedback by the cells as written', async () => {
    await server.upload('train', csv(90, Object.keys(worth)));
    await server.upload('holdout', csv(60, ['3.10', '3.1'], 100));
    const tested = { ...spec, dataset: 'train', split: { dataset: 'holdout' } };
    expect((await server.train(tested)).metrics.rmse).toBeLessThan(0.1);
    const { promotion } = await server.train({ ...tested, promote: 'if-better' });
    expect(promotion.evidence.reference).toBeCloseTo(1, 6);

    await server.upload('score', 'id,release,rate\n1.10,3.10,5%\n1.1,3.1,5%\n');
    await server.call('POST', '/v1/models/worth/batch?wait=true', {
      dataset: 'score',
      output: 'scores',
      idColumn: 'id',
    });
    expect((await server.call('GET', '/v1/datasets/scores/rows')).body.rows).toMatchObject([
      { id: '1.10', release: '3.10', prediction: expect.closeTo(505, 1) },
      { id: '1.1', release: '3.1', prediction: expect.closeTo(15, 1) },
    ]);

    await server.upload('outcomes', 'id,y\n1.10,505\n1.1,15\n1.100,0\n');
    const feedback = { dataset: 'outcomes', idColumn: 'id', actualColumn: 'y' };
    expect((await server.call('POST', '/v1/models/worth/feedback', feedback)).body).toMatchObject({
      matched: 2,
      unmatched: 1,
    });
    expect(server.files().filter((path) => path.includes('scratch'))).toEqual([]);
  });

  it('take outcomes as written', async () => {
    const releases = Object.keys(worth);
    await server.upload(
      'releases',
      `x,release\n${range(90)
        .map((row) => `${row % 3},${releases[row % 3]}\n`)
        .join('')}`,
    );
    await server.train({
      model: 'release',
      dataset: 'releases',
      algorithm: 'decision-tree',
      target: 'release',
    });
    await server.client.predictFile('release', Buffer.from('id,x\na,0\nb,1\nc,2\n'), { idColumn: 'id' });
    await server.upload('seen', 'id,release\na,3.10\nb,3.1\n');
    await server.call('POST', '/v1/models/release/feedback', {
      dataset: 'seen',
      idColumn: 'id',
      actualColumn: 'release',
    });
    await server.call('POST', '/v1/models/release/feedback', {
      outcomes: [{ entityId: 'c', actual: 'beta' }],
    });
    await server.client.labelled('release', { output: 'labelled' });
    const rows = await server.client.rows('labelled');
    expect(rows.map(({ release }) => release).sort()).toEqual(['3.1', '3.10', 'beta']);
  });

  it('read durations in the unit of training', async () => {
    const seconds = range(60).map((row) => 10 * (row % 30));
    const took = arrow.vectorFromArray(
      seconds.map((count) => BigInt(1000 * count)),
      new arrow.DurationMillisecond(),
    );
    const table = new arrow.Table({ took, y: arrow.vectorFromArray(seconds) });
    await server.upload('laps', Buffer.from(arrow.tableToIPC(table)));
    await server.train({ ...spec, model: 'laps', dataset: 'laps' });
    const nanoseconds = arrow.vectorFromArray([90n * 10n ** 9n], new arrow.DurationNanosecond());
    const arrows = Buffer.from(arrow.tableToIPC(new arrow.Table({ took: nanoseconds })));
    const parquet = readFileSync('test/fixtures/types/durations.parquet');
    for (const file of [arrows, parquet])
      expect((await server.client.predictFile('laps', file)).predictions[0].value).toBeCloseTo(90, 1);
    await server.upload('timed', parquet);
    await server.call('POST', '/v1/models/laps/batch?wait=true', { dataset: 'timed', output: 'times' });
    expect((await server.client.rows('times'))[0].prediction).toBeCloseTo(90, 1);
  });

  it('list items for users as written', async () => {
    const users = ['1.10', '1.1', 'guest'];
    await server.upload(
      'plays',
      range(30).map((row) => ({ user: users[row % 3], item: row % 14 ? `${row % 14}.10` : 'song' })),
    );
    await server.upload('titles', 'item,title\n1.10,first\n2.10,second\n');
    const { warnings } = await server.train({
      items: { dataset: 'titles', key: 'item' },
      model: 'songs',
      dataset: 'plays',
      algorithm: 'als',
      user: 'user',
      item: 'item',
      params: { implicitPrefs: true },
      split: { test: 0 },
    });
    expect(warnings.find(({ code }) => code === 'ITEMS_WITHOUT_ATTRIBUTES').message).toContain('12 items');
    await server.upload('listeners', 'user\n1.10\n1.1\n');
    await server.call('POST', '/v1/models/songs/batch?wait=true', {
      dataset: 'listeners',
      output: 'lists',
      n: 1,
    });
    expect((await server.call('GET', '/v1/datasets/lists/rows')).body.rows).toMatchObject([
      { user: '1.10', source: 'factors' },
      { user: '1.1', source: 'factors' },
    ]);
  });
});
