import { Readable } from 'node:stream';
import { Type } from '@sinclair/typebox';
import type { FastifyReply } from 'fastify';
import { describeAlgorithms } from '../../algorithms/index.js';
import { PageOf, PageQuery, Strict } from '../../contract/common.js';
import { AlgorithmInfo, BatchRequest, Job, WaitQuery } from '../../contract/jobs.js';
import { TrainRequest } from '../../contract/spec.js';
import { actorOf } from '../access/gate.js';
import { whileConnected } from '../disconnect.js';
import type { Services } from '../services.js';
import { answers, inMediaTypes, type Api } from './routing.js';

/** One event, as OpenAPI describes those of a stream. */
const JobEvent = Type.Object({
  data: Type.String({ contentMediaType: 'application/json', contentSchema: Job }),
});

const tags = ['Training'];
const params = Type.Object({ id: Type.String() });

async function* asServerSentEvents(
  jobs: AsyncIterable<Job>,
  checkKey: () => unknown,
): AsyncGenerator<string> {
  for await (const job of jobs) {
    // A key that has been revoked meanwhile breaks the stream.
    checkKey();
    yield `data: ${JSON.stringify(job)}\n\n`;
  }
}

export function jobRoutes(api: Api, { jobs, settings, access }: Services): void {
  const oneJob = answers({ 200: Job });

  async function accept(job: Job, wait: boolean | undefined, reply: FastifyReply): Promise<Job> {
    if (wait) return jobs.wait(job.id, whileConnected(reply));
    void reply.code(202).header('location', `/v1/jobs/${job.id}`);
    return job;
  }

  api.post(
    '/v1/jobs',
    {
      schema: {
        tags,
        summary: 'Train a new version',
        body: TrainRequest,
        querystring: WaitQuery,
        response: answers({ 200: Job, 202: Job }),
      },
    },
    async (request, reply) =>
      accept(jobs.submit('train', request.body, actorOf(request)), request.query.wait, reply),
  );

  api.post(
    '/v1/models/:ref/batch',
    {
      schema: {
        tags: ['Serving'],
        summary: 'Score a dataset, or list items for every user',
        params: Type.Object({ ref: Type.String() }),
        body: BatchRequest,
        querystring: WaitQuery,
        response: answers({ 200: Job, 202: Job }),
      },
    },
    async ({ params, body, query, caller }, reply) =>
      accept(
        jobs.submit('batch', { ref: params.ref, request: body }, actorOf({ caller })),
        query.wait,
        reply,
      ),
  );

  api.get(
    '/v1/jobs',
    {
      schema: {
        tags,
        summary: 'List jobs, newest first',
        querystring: PageQuery,
        response: answers({ 200: PageOf(Job) }),
      },
    },
    ({ query }) => jobs.list(query),
  );

  api.get(
    '/v1/jobs/:id',
    { schema: { tags, summary: 'Read a job', params, querystring: WaitQuery, response: oneJob } },
    ({ params, query }, reply) => {
      if (!query.wait) return jobs.get(params.id);
      jobs.admitListener(params.id);
      return jobs.wait(params.id, whileConnected(reply));
    },
  );

  api.get(
    '/v1/jobs/:id/events',
    {
      schema: {
        tags,
        summary: 'Follow a job as server-sent events',
        description: "Each event's data is the job: first as it is, then at each change, until it has ended.",
        params,
        response: answers({
          200: inMediaTypes({ 'text/event-stream': JobEvent }),
        }),
      },
    },
    ({ params, headers }, reply) => {
      const changes = jobs.follow(params.id, whileConnected(reply));
      const events = Readable.from(asServerSentEvents(changes, () => access.identify(headers.authorization)));
      return reply.type('text/event-stream').header('cache-control', 'no-store').send(events);
    },
  );

  api.post(
    '/v1/jobs/:id/cancel',
    { schema: { tags, summary: 'Cancel a queued or running job', params, response: oneJob } },
    ({ params }) => jobs.cancel(params.id),
  );

  api.get(
    '/v1/sources',
    {
      schema: {
        tags,
        summary: "List the operator's external sources, which Spark can train on",
        response: answers({ 200: PageOf(Strict({ name: Type.String() })) }),
      },
    },
    () => ({ items: Object.keys(settings.sparkSources ?? {}).map((name) => ({ name })), next: null }),
  );

  api.get(
    '/v1/algorithms',
    {
      schema: {
        tags,
        summary: 'List the algorithms and their parameters',
        response: answers({ 200: PageOf(AlgorithmInfo) }),
      },
    },
    () => ({ items: describeAlgorithms(), next: null }),
  );
}
