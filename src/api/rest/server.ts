import { Type } from '@sinclair/typebox';
import { Strict } from '../../contract/common.js';
import { ServerInfo } from '../../contract/server.js';
import type { Services } from '../services.js';
import { answers, type Api } from './routing.js';

const tags = ['Server'];

export function serverRoutes(api: Api, { info, checkReady }: Services): void {
  const response = { 200: Strict({ status: Type.Literal('ok') }) };
  const ok = () => ({ status: 'ok' as const });
  api.get('/healthz', { schema: { tags, summary: 'The process is up', response } }, ok);
  api.get(
    '/readyz',
    {
      schema: {
        tags,
        summary: 'The server takes requests, and is not stopping',
        response: answers(response),
      },
    },
    () => {
      checkReady();
      return ok();
    },
  );
  api.get(
    '/v1/server',
    { schema: { tags, summary: "The release, and the map's tiles", response: answers({ 200: ServerInfo }) } },
    () => info,
  );
}
