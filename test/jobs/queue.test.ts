import { beforeAll, expect, test, vi } from 'vitest';
import { generateCustomers, generateRatings, range } from '../support/data.js';
import { useServer } from '../support/server.js';

const server = useServer();
const spec = { model: 'churn', dataset: 'customers', algorithm: 'logistic-regression', target: 'Churn' };
const endless = {
  model: 'films',
  dataset: 'ratings',
  algorithm: 'als',
  user: 'userId',
  item: 'movieId',
  rating: 'rating',
  params: { implicitPrefs: false, rank: 500, maxIter: 1000 },
};
const untilFitting = (id) =>
  vi.waitFor(async () => expect((await server.client.job(id)).phase).toBe('fit'), 60_000);

beforeAll(async () => {
  await server.upload('customers', generateCustomers(300));
  await server.upload('ratings', generateRatings(200, 400, 30));
});

test('jobs sent together run first in, first out, on the dataset version of their day, with a number each', async () => {
  const answers = await Promise.all(
    range(3).map((seed) => server.call('POST', '/v1/jobs', { ...spec, seed })),
  );
  expect(answers.map(({ status, body }) => [status, body.status])).toEqual(
    range(3).map(() => [202, 'queued']),
  );
  await server.upload('customers', generateCustomers(200, 3));
  await Promise.all(answers.map(({ body }) => server.client.wait(body.id)));

  const jobs = (await server.call('GET', '/v1/jobs')).body.items.reverse();
  expect(jobs.map(({ version }) => version)).toEqual([1, 2, 3]);
  expect(jobs[1].startedAt >= jobs[0].endedAt && jobs[2].startedAt >= jobs[1].endedAt).toBe(true);
  const { totalMs, ...phases } = jobs[2].timings;
  expect(Object.values(phases).every((ms) => ms > 0 && ms < totalMs)).toBe(true);
  expect(await server.client.version('churn', 3)).toMatchObject({
    dataset: { name: 'customers', version: 1 },
    spec: {
      dataset: 'customers@1',
      positive: 'Yes',
      params: { regParam: expect.any(Number) },
      split: { test: 0.2 },
    },
  });
});

test('events follow a job to its end, and a late listener gets the end', async () => {
  const seen = [];
  const job = await server.client.train(spec, (event) => seen.push(event));
  expect(seen.at(-1)).toEqual(job);
  expect(job).toMatchObject({ status: 'succeeded', progress: 1, error: null });
  expect(seen.some(({ progress }) => progress > 0 && progress < 1)).toBe(true);
  const late = await server.call('GET', `/v1/jobs/${job.id}/events`);
  expect([late.headers.get('content-type'), late.text]).toEqual([
    'text/event-stream',
    `data: ${JSON.stringify(job)}\n\n`,
  ]);
  await server.refusal(409, 'JOB_ENDED', 'POST', `/v1/jobs/${job.id}/cancel`);
  await server.refusal(404, 'JOB_NOT_FOUND', 'GET', '/v1/jobs/none/events');
});

test('a refused spec makes no job, and a failed job leaves nothing', async () => {
  const [files, jobs] = [server.files(), (await server.client.jobs()).items.length];
  await server.refusal(400, 'UNKNOWN_COLUMN', 'POST', '/v1/jobs?wait=true', { ...spec, target: 'nope' });
  await server.refusal(404, 'DATASET_NOT_FOUND', 'POST', '/v1/jobs', { ...spec, dataset: 'customers@9' });
  expect((await server.client.jobs()).items).toHaveLength(jobs);
  const failed = await server.call('POST', '/v1/jobs?wait=true', {
    ...spec,
    model: 'never',
    derive: { t: 'tenure < 0' },
    target: 't',
  });
  expect(failed).toMatchObject({
    status: 200,
    body: { status: 'failed', version: null, error: { code: 'NOT_ENOUGH_DATA' } },
  });
  await server.refusal(404, 'MODEL_NOT_FOUND', 'GET', '/v1/models/never');
  expect(server.files()).toEqual(files);
});

test('queued and running jobs can be cancelled, while predictions go on', async () => {
  const [running, queued] = [await server.client.submit(endless), await server.client.submit(endless)];
  await untilFitting(running.id);
  expect((await server.predict('churn', [{ tenure: 1 }])).version).toBe(1);
  await server.refusal(409, 'IN_USE', 'DELETE', '/v1/datasets/ratings');
  for (const { id } of [queued, running, running]) {
    expect((await server.call('POST', `/v1/jobs/${id}/cancel`)).body).toMatchObject({
      status: 'cancelled',
      version: null,
    });
  }
  await server.refusal(404, 'MODEL_NOT_FOUND', 'GET', '/v1/models/films');
});

test('a shutdown fails the running job, answers who waits for it, and keeps the queue', async () => {
  const running = await server.client.submit(endless);
  const waiting = server.client.wait(running.id);
  const queued = await server.client.submit(spec);
  await untilFitting(running.id);
  await server.restart();
  expect(await waiting).toMatchObject({ status: 'failed', error: { code: 'INTERRUPTED' } });
  expect((await server.client.wait(queued.id)).status).toBe('succeeded');
});
