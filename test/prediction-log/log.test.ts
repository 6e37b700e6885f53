import { mkdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { partsOf } from '../../src/prediction-log/entries.js';
import { issueTicket, placeAt, placeOf } from '../../src/prediction-log/ids.js';
import { PredictionLog } from '../../src/prediction-log/log.js';
import { trim } from '../../src/prediction-log/retention.js';
import { openLog } from '../../src/prediction-log/schema.js';
import { addOutcomes, append } from '../../src/prediction-log/store.js';
import { countAnswer, emptyTally, latencyOf } from '../../src/prediction-log/tally.js';
import { DAY } from '../../src/base/time.js';
import { range } from '../support/data.js';
import { LIMITS, newFolder } from '../support/lab.js';

const served = { model: 'm', version: 1 };
const parts = partsOf([{ note: 'x'.repeat(800) }], [{ value: 1 }]);
const entryAt = (time, index) => [
  placeAt(time) + index,
  `id-${index}`,
  'm',
  1,
  null,
  'predict',
  0,
  parts[0].instances,
  '{}',
  [`e${time}-${index}`],
];
const count = (database, table) => database.get(`SELECT count(*) AS count FROM ${table}`).count;

test('ids are UUIDs that give back their place, and never repeat one', () => {
  const tickets = range(20_000).map(() => issueTicket());
  expect(
    tickets.filter(
      ({ id, place }) =>
        placeOf(id) !== place || !/^[\da-f]{8}-[\da-f]{4}-7[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/.test(id),
    ),
  ).toEqual([]);
  expect(new Set(tickets.map(({ place }) => place)).size).toBe(20_000);
});

test('latency percentiles are within 5% of the true ones', () => {
  const tally = emptyTally();
  for (const step of range(1000)) countAnswer(tally, 1, (step + 1) / 10);
  for (const [name, value] of Object.entries(latencyOf(tally)))
    expect(Math.abs(value / Number(name.slice(1)) - 1)).toBeLessThan(0.05);
});

test('retention removes what is too old, then the oldest entries until the log fits, and keeps outcomes', () => {
  const path = join(newFolder(), 'log.db');
  const database = openLog(path);
  const now = Date.now();
  const trimFully = (settings) => {
    while (!trim(database, { logRetentionDays: 90, ...settings }));
  };
  append(
    database,
    [
      ...range(300).map((index) => entryAt(now - 91 * DAY, index)),
      ...range(200).map((index) => entryAt(now - 89 * DAY, index)),
    ],
    [],
  );
  addOutcomes(database, 'm', [
    {
      source: 's',
      position: 0,
      version: 1,
      alias: null,
      call: 'predict',
      predictedAt: now,
      entity: null,
      instance: '{}',
      answer: '{}',
      actual: '1',
    },
  ]);
  trimFully({ logMaxBytes: 1e9 });
  expect(['entries', 'entities'].map((table) => count(database, table))).toEqual([200, 200]);

  for (const round of range(40)) {
    append(
      database,
      range(200).map((index) => entryAt(now + round, index)),
      [],
    );
    trimFully({ logMaxBytes: 1e6 });
  }
  expect(database.get('SELECT max(place) AS place FROM entries').place).toBe(placeAt(now + 39) + 199);
  expect(count(database, 'entries')).toBeGreaterThan(500);
  expect(count(database, 'outcomes')).toBe(1);
  database.close();
  expect(statSync(path).size).toBeLessThan(1.3e6);
});

test('past its queue the log drops and counts, and it writes the rest when it closes', async () => {
  const log = new PredictionLog({ ...LIMITS, data: newFolder(), logQueueBytes: 100_000 }, expect.unreachable);
  for (let left = 300; left > 0; left--) log.record(issueTicket(), served, null, 'predict', parts);
  const { dropped } = log.counts().get('m');
  await log.close();
  const database = openLog(log.path);
  expect(dropped).toBeGreaterThan(150);
  expect(count(database, 'entries')).toBe(300 - dropped);
  database.close();
});

test('a log that cannot be written counts its losses and says so once', async () => {
  const troubles = [];
  const log = new PredictionLog({ ...LIMITS, data: newFolder() }, (message) => troubles.push(message));
  mkdirSync(log.path);
  for (let left = 3; left > 0; left--) {
    log.record(issueTicket(), served, null, 'predict', parts);
    await log.flush();
  }
  expect([log.counts().get('m').dropped, log.queuedBytes, troubles.length]).toEqual([3, 0, 1]);
  await log.close();
});

test('sampling keeps its share, and the off switch none', () => {
  const kept = (settings) => {
    const log = new PredictionLog({ ...LIMITS, ...settings }, expect.unreachable);
    return range(20_000).filter(() => log.samples()).length / 20_000;
  };
  expect([kept({}), kept({ predictionLog: false })]).toEqual([1, 0]);
  expect(kept({ logSampleRate: 0.1 })).toBeCloseTo(0.1, 1);
});

test('an outcome finds its entry however much else waits for the writer', async () => {
  const log = new PredictionLog({ ...LIMITS, data: newFolder() }, expect.unreachable);
  const matched = range(50).map(() => {
    const ticket = issueTicket();
    log.record(ticket, served, null, 'predict', parts);
    return log.attach('m', [{ id: ticket.id, index: 0, actual: 1 }]);
  });
  expect((await Promise.all(matched)).flat()).toEqual(Array(50).fill(true));
  await log.close();
});
