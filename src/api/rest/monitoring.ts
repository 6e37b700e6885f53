import { Type } from '@sinclair/typebox';
import { DatasetVersion } from '../../contract/datasets.js';
import {
  FeedbackAnswer,
  FeedbackFileQuery,
  FeedbackRequest,
  LabelledRequest,
  Monitor,
  MuteAnswer,
  MuteRequest,
  TimeWindow,
} from '../../contract/monitoring.js';
import { checker } from '../../contract/validation.js';
import { filesInBody, refuseUnmarkedRequest } from '../../datasets/cells/body-files.js';
import { whileConnected } from '../disconnect.js';
import type { Meters } from '../meters.js';
import type { Services } from '../services.js';
import { giveFile } from './feedback-file.js';
import { answers, BYTES, compileValidator, NameParams, RefParams, type Api } from './routing.js';

const tags = ['Monitoring'];
const checkFeedback = checker(FeedbackRequest);

/** In a scope of its own, where a body that is not JSON stays bytes. */
function feedbackRoute(api: Api, services: Services): void {
  api.removeContentTypeParser('text/plain');
  api.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, body, done) => done(null, body));
  api.post(
    '/v1/models/:name/feedback',
    {
      schema: {
        tags,
        summary: 'Join real outcomes to predictions',
        description: 'The body is a JSON request, or any file that an upload reads. The query is for a file.',
        params: NameParams,
        querystring: FeedbackFileQuery,
        body: {
          content: {
            'application/json': { schema: FeedbackRequest },
            'application/octet-stream': { schema: BYTES },
          },
        },
        response: answers({ 200: FeedbackAnswer }),
      },
      // A file has no schema. JSON is checked here, before the access rule reads its `dataset`.
      preValidation(request, _reply, done) {
        if (!Buffer.isBuffer(request.body)) request.body = checkFeedback(request.body);
        done();
      },
      validatorCompiler: (route) => (route.httpPart === 'body' ? () => true : compileValidator(route)),
    },
    async ({ params, body, headers, query }, reply) => {
      if (!Buffer.isBuffer(body)) return services.feedback.give(params.name, body as FeedbackRequest);
      refuseUnmarkedRequest(body, ['outcomes', 'actualColumn']);
      const files = await filesInBody(body, headers['content-type'] ?? '');
      return giveFile(services, params.name, files, query, whileConnected(reply));
    },
  );
}

export function monitoringRoutes(api: Api, services: Services): void {
  const { monitoring } = services;
  void api.register((scope, _options, done) => {
    feedbackRoute(scope, services);
    done();
  });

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
    '/v1/models/:name/mute',
    {
      schema: {
        tags,
        summary: "Stop reporting a column's drift, or report it again",
        params: NameParams,
        body: MuteRequest,
        response: answers({ 200: MuteAnswer }),
      },
    },
    ({ params, body }) => services.registry.muted.set(params.name, body),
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
