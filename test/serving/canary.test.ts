import { afterAll, afterEach, beforeAll, expect, test, vi } from 'vitest';
import { openServices } from '../../src/api/services.js';
import { generateCustomers, range } from '../support/data.js';
import { failure, fit, LIMITS, newFolder } from '../support/lab.js';
import { storeVersion } from '../support/stored-version.js';

const LIVE = 1;
const CANARY = 2;
const row = { tenure: 3, MonthlyCharges: 90 };
let services, keyOf;

const send = async (format, type, body, query = {}) => {
  const input = { body: Buffer.from(body), headers: { 'content-type': type }, query };
  return JSON.parse((await services.serving.exchange('m', format, input)).body);
};
const sendJson = (format, body) => send(format, 'application/json', JSON.stringify(body));
/** Too long to be read on the serving thread. */
const sendLong = (format, body) => send(format, 'application/json', JSON.stringify(body).padEnd(70_000));
/** Makes a request without a key fall to this version. Scoring threads keep their own random numbers. */
const draw = (version) => vi.spyOn(Math, 'random').mockReturnValue(version === CANARY ? 0 : 0.99);

async function errorCounts() {
  const { versions } = await services.monitoring.monitor('m', {});
  return [LIVE, CANARY].map((own) => versions.find(({ version }) => version === own)?.errors ?? 0);
}

beforeAll(async () => {
  services = openServices({ ...LIMITS, workers: 1, data: newFolder() }, console);
  const customers = generateCustomers(400);
  for (const spec of [
    { features: ['tenure', 'MonthlyCharges'] },
    { features: ['SupportCalls', 'MonthlyCharges', 'tenure'], algorithm: 'gradient-boosting' },
  ])
    await storeVersion(services.registry, 'm', await fit(customers, { target: 'Churn', ...spec }));
  const release = { version: LIVE, canary: { version: CANARY, percent: 30 } };
  await services.releases.setAlias({ model: 'm', alias: 'production' }, release, 'test');
  keyOf = {};
  for (const key of range(30).map(String))
    keyOf[(await services.serving.predict('m', { instances: [row], key })).version] = key;
});
afterEach(() => vi.restoreAllMocks());
afterAll(() => services.close());

test.each([
  [
    'after the serving thread began it',
    () => services.serving.predict('m', { instances: [row], explain: true }),
  ],
  ['unread', () => sendLong('rest', { instances: [row] })],
])('a request that is handed to a thread %s keeps the version that it drew', async (_name, request) => {
  for (const version of [CANARY, LIVE]) {
    draw(version);
    for (let sent = 0; sent < 20; sent++) expect((await request()).version).toBe(version);
  }
});

const KEYED = {
  rest: (key, tenure) => ({ instances: [{ tenure }], key }),
  mlflow: (key, tenure) => ({ instances: [{ tenure }], params: { key } }),
  inference: (key, tenure) => ({
    inputs: [{ name: 'tenure', datatype: 'BYTES', shape: [1], data: [tenure] }],
    parameters: { key },
  }),
};

test.each(Object.entries(KEYED))(
  'a key that only the thread reads, in a %s body, decides who responds and who is charged',
  async (format, bodyOf) => {
    const [live, canary] = await errorCounts();
    for (const [version, other] of [
      [CANARY, LIVE],
      [LIVE, CANARY],
    ]) {
      draw(other);
      const response = await sendLong(format, bodyOf(keyOf[version], '3'));
      expect(response.version ?? response.parameters.version).toBe(version);
      for (let sent = 0; sent < version; sent++)
        expect((await failure(sendLong(format, bodyOf(keyOf[version], 'many')))).code).toBe('INVALID_VALUE');
    }
    vi.restoreAllMocks();
    expect(await errorCounts()).toEqual([live + LIVE, canary + CANARY]);
  },
);

test('a CSV that cannot be read is charged to the version that its key or its draw chose', async () => {
  const [live, canary] = await errorCounts();
  const sendBroken = (query?) =>
    failure(send('rest', 'text/csv', 'tenure,MonthlyCharges\n1,2\n3,4,5\n', query));
  draw(LIVE);
  expect((await sendBroken({ key: keyOf[CANARY] })).code).toBe('BAD_ROW');
  draw(CANARY);
  expect((await sendBroken()).code).toBe('BAD_ROW');
  vi.restoreAllMocks();
  expect(await errorCounts()).toEqual([live, canary + 2]);
});

test('named columns are read as the version that responds knows them', async () => {
  const { predictions } = await services.serving.predict('m@2', { instances: [{ SupportCalls: 5 }] });
  const response = await send('rest', 'text/csv', 'SupportCalls\n5\n', { key: keyOf[CANARY] });
  expect(response).toMatchObject({ version: CANARY, predictions });
  // An id column stays in the rows of a version that reads it.
  const params = { key: keyOf[CANARY], idColumn: 'SupportCalls', details: true };
  expect(await sendJson('mlflow', { instances: [{ SupportCalls: 5 }], params })).toMatchObject({
    predictions,
  });
});

test("columns without names are in the live version's order, whichever version responds", async () => {
  const { predictions } = await services.serving.predict('m@2', { instances: [row] });
  const values = services.serving.describe('m').inputs.map(({ name }) => row[name]);
  const params = { key: keyOf[CANARY], details: true };
  expect(await sendJson('mlflow', { instances: [values], params })).toMatchObject({
    version: CANARY,
    predictions,
  });
});
