import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { serveAndLabel, stockVersions, traffic } from '../support/releases.js';
import { TestServer } from '../support/server.js';

const patience = { timeout: 60_000 };

test('each event is signed, and retried across a restart until it is taken', async ({ onTestFinished }) => {
  const calls = [];
  let isDown = true;
  const receiver = createServer(async (request, response) => {
    const body = await text(request);
    calls.push({ path: request.url, headers: request.headers, body, taken: !isDown, ...JSON.parse(body) });
    response.writeHead(isDown ? 503 : 204).end();
  }).listen(0, '127.0.0.1');
  await once(receiver, 'listening');
  const url = `http://127.0.0.1:${receiver.address().port}`;
  const webhooks = JSON.stringify([
    { url: `${url}/pager`, secret: 'whsec_c2VjcmV0', events: ['guard.fired'] },
  ]);
  const server = await new TestServer({
    webhookUrl: `${url}/all`,
    webhookSecret: 'secret',
    webhooks,
    driftCheckSeconds: 0.1,
  }).start();
  onTestFinished(() => server.stop().finally(() => receiver.close()));
  const taken = (path, type?) =>
    calls.filter((call) => call.taken && call.path === path && call.type === (type ?? call.type));

  await server.upload('few', traffic(50).instances);
  await server.call('POST', '/v1/jobs?wait=true', {
    model: 'groups',
    dataset: 'few',
    algorithm: 'kmeans',
    promote: 'never',
  });
  await expect.poll(() => calls.length, patience).toBeGreaterThan(0);
  await server.restart();
  isDown = false;
  await expect
    .poll(() => taken('/all'), patience)
    .toMatchObject([
      {
        type: 'job.finished',
        data: { model: 'groups', status: 'succeeded' },
        headers: { 'webhook-id': calls[0].headers['webhook-id'] },
      },
    ]);

  const makeModel = await stockVersions(server, { good: {}, poor: { features: ['PaymentMethod'] } });
  await makeModel('good', 'poor');
  await server.client.setAlias('good', 'production', {
    version: 2,
    guard: { metric: 'logLoss', maxDrop: 0.01, minOutcomes: 100 },
  });
  await serveAndLabel(server, 'good', 400);
  await expect
    .poll(() => taken('/pager'), patience)
    .toMatchObject([
      { type: 'guard.fired', data: { model: 'good', from: 2, to: 1, evidence: { outcomes: 400 } } },
    ]);

  const shifted = traffic(300).instances.map((instance) => ({ ...instance, tenure: 70 }));
  await server.predict('good', shifted);
  await expect
    .poll(() => taken('/all', 'drift.detected'), patience)
    .toMatchObject([{ data: { model: 'good', drift: [{ column: 'tenure' }] } }]);
  await server.client.mute('good', { column: 'MonthlyCharges' });
  await server.predict(
    'good',
    shifted.map((instance) => ({ ...instance, Contract: 'Weekly', MonthlyCharges: 900 })),
  );
  await expect
    .poll(
      () => taken('/all', 'drift.detected').map(({ data }) => data.drift.map(({ column }) => column)),
      patience,
    )
    .toEqual([['tenure'], ['Contract']]);
  expect(taken('/all', 'alias.moved').map(({ data }) => `${data.model} ${data.to}`)).toEqual([
    'good 1',
    'poor 1',
    'good 2',
    'good 1',
  ]);

  for (const { headers, body } of calls) {
    const signed = `${headers['webhook-id']}.${headers['webhook-timestamp']}.${body}`;
    expect(headers['webhook-signature']).toBe(
      `v1,${createHmac('sha256', 'secret').update(signed).digest('base64')}`,
    );
  }
});
