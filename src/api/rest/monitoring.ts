import { Type } from '@sinclair/typebox';
import { DatasetVersion } from '../../contract/datasets.js';
import {
  FeedbackAnswer,
  FeedbackRequest,
  LabelledRequest,
  Monitor,
  TimeWindow,
} from '../../contract/monitoring.js';
import { whileConnected } from '../disconnect.js';
import type { Meters } from '../meters.js';
import type { Services } from '../services.js';
import { answers, NameParams, RefParams, type Api } from './routing.js';

const tags = ['Monitoring'];

export function monitoringRoutes(api: Api, { feedback, monitoring }: Services): void {
  api.post(
    '/v1/models/:name/feedback',
    {
      schema: {
        tags,
        summary: 'Join real outcomes to predictions',
        params: NameParams,
        body: FeedbackRequest,
        response: answers({ 200: FeedbackAnswer }),
      },
    },
    ({ params, body }) => feedback.give(params.name, body),
  );

  api.get(
    '/v1/models/:ref/monitor',
    {
      schema: {
        tags,
        summary: 'Read traffic, latency, live quality and drift; by default of the last day',
        params: RefParams,
        querystring: TimeWindow,
        response: answers({ 200: Monitor }),
      },
    },
    ({ params, query }) => monitoring.monitor(params.ref, query),
  );

  api.post(
    '/v1/models/:name/labelled',
    {
      schema: {
        tags,
        summary: 'Store the instances that have outcomes as a dataset',
        params: NameParams,
        body: LabelledRequest,
        response: answers({ 201: DatasetVersion }),
      },
    },
    async ({ params, body }, reply) => {
      const dataset = await monitoring.saveLabelled(params.name, body, whileConnected(reply));
      return reply.code(201).send(dataset);
    },
  );
}

export function metricsRoute(api: Api, meters: Meters): void {
  const response = answers({
    200: Type.Unsafe<unknown>({ content: { 'text/plain': { schema: Type.String() } } }),
  });
  api.get(
    '/metrics',
    { schema: { tags, summary: 'Prometheus metrics', response } },
    async (_request, reply) => reply.type(meters.contentType).send(await meters.text()),
  );
}
