import { Type } from '@sinclair/typebox';
import { VersionNumber } from '../../contract/common.js';
import { ImportOptions, ModelVersion } from '../../contract/models.js';
import { actorOf } from '../access/gate.js';
import { whileConnected } from '../disconnect.js';
import type { Services } from '../services.js';
import { answers, NameParams, type Api } from './routing.js';
import { acceptFiles, filesOf, isForm } from './uploads.js';

const tags = ['Registry'];

const EXPORTED_FILE = Type.Unsafe<unknown>({
  description: 'The version as one file.',
  content: { 'application/octet-stream': { schema: { type: 'string', format: 'binary' } } },
});

/** Register in a scope of its own: here no body is parsed, whatever its Content-Type. */
export async function transferRoutes(api: Api, { transfers }: Services): Promise<void> {
  await acceptFiles(api);

  api.get(
    '/v1/models/:name/versions/:n/artifact',
    {
      schema: {
        tags,
        summary: 'Export a version as one file',
        params: Type.Object({ name: Type.String(), n: VersionNumber() }),
        response: answers({ 200: EXPORTED_FILE }),
      },
    },
    async ({ params: { name, n } }, reply) => {
      const { bytes, stream } = await transfers.export(name, n);
      return reply
        .type('application/octet-stream')
        .header('content-length', bytes)
        .header('content-disposition', `attachment; filename="${name}-${n}.modelyard"`)
        .send(stream);
    },
  );

  api.post(
    '/v1/models/:name/import',
    {
      config: { fileBody: true },
      schema: {
        tags,
        summary: 'Import an exported file, or a zipped Spark model, as a new version',
        params: NameParams,
        querystring: ImportOptions,
        response: answers({ 201: ModelVersion }),
      },
    },
    async (request, reply) => {
      const { params, query, headers } = request;
      // A form's length counts more than its file.
      const announcedBytes = isForm(request) ? undefined : Number(headers['content-length'] ?? 0);
      const version = await transfers.import(
        { ...query, model: params.name, files: filesOf(request), announcedBytes, actor: actorOf(request) },
        whileConnected(reply),
      );
      return reply.code(201).send(version);
    },
  );
}
