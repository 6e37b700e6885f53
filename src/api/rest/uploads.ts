import multipart from '@fastify/multipart';
import type { FastifyRequest } from 'fastify';
import { DatasetVersion, UploadOptions } from '../../contract/datasets.js';
import { uploadTooLarge, type IncomingFile } from '../../datasets/receive.js';
import { ModelyardError, messageOf } from '../../base/errors.js';
import { whileConnected } from '../disconnect.js';
import type { Services } from '../services.js';
import { answers, NameParams, type Api } from './routing.js';

export const isForm = ({ headers }: FastifyRequest): boolean =>
  /^multipart\/form-data\s*;/i.test(headers['content-type'] ?? '');

/** A body that breaks off or is malformed is the client's fault, unlike a failure to write it to disk. */
async function* fromClient<T>(source: AsyncIterable<T>): AsyncGenerator<T> {
  try {
    yield* source;
  } catch (error) {
    if (error instanceof ModelyardError) throw error;
    throw new ModelyardError(
      'INVALID_FILE',
      `The upload is incomplete or malformed (${messageOf(error)}). Send it again.`,
    );
  }
}

async function* incomingFiles(request: FastifyRequest): AsyncGenerator<IncomingFile> {
  if (!isForm(request)) {
    // Destroying the request on a refusal would close the connection before the refusal is sent.
    yield { bytes: fromClient<Buffer>(request.raw.iterator({ destroyOnReturn: false })) };
    return;
  }
  for await (const part of request.files())
    yield { name: part.filename, bytes: fromClient<Buffer>(part.file) };
}

/** The body as one file, or the files of a form. */
export const filesOf = (request: FastifyRequest): AsyncIterable<IncomingFile> =>
  fromClient(incomingFiles(request));

/** Leaves every body of the scope unparsed, for `filesOf`. */
export async function acceptFiles(api: Api): Promise<void> {
  api.removeAllContentTypeParsers();
  api.addContentTypeParser('*', (_request, _body, done) => done(null));
  await api.register(multipart, { preservePath: true, limits: { fileSize: Infinity, parts: Infinity } });
  api.addHook('onRequest', (request, _reply, done) => {
    if (!isForm(request)) request.headers['content-type'] = 'application/octet-stream';
    done();
  });
  // Node discards only a body that was never read. The rest of one refused halfway would block the connection.
  api.addHook('onResponse', ({ raw }, _reply, done) => {
    raw.unpipe().resume();
    done();
  });
}

/** Register in a scope of its own: here no body is parsed, whatever its Content-Type. */
export async function uploadRoutes(api: Api, { datasets }: Services): Promise<void> {
  await acceptFiles(api);

  api.post(
    '/v1/datasets/:name/versions',
    {
      config: { fileBody: true },
      schema: {
        tags: ['Datasets'],
        summary: 'Upload a table as a new version',
        description: "Answers 201, or 200 when the bytes and options equal the latest version's.",
        params: NameParams,
        querystring: UploadOptions,
        response: answers({ 200: DatasetVersion, 201: DatasetVersion }),
      },
    },
    async (request, reply) => {
      const { maxUploadBytes } = datasets.limits;
      if (Number(request.headers['content-length']) > maxUploadBytes) throw uploadTooLarge(maxUploadBytes);
      const files = filesOf(request);
      const { dataset, created } = await datasets.upload(
        request.params.name,
        files,
        request.query,
        whileConnected(reply),
      );
      return reply.code(created ? 201 : 200).send(dataset);
    },
  );
}
