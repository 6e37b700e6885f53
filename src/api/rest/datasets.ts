import { Type } from '@sinclair/typebox';
import { PageOf, PageQuery, Strict } from '../../contract/common.js';
import {
  Correlations,
  DatasetVersion,
  DeriveRequest,
  QueryAnswer,
  QueryRequest,
  Rows,
  RowsQuery,
  UploadOptions,
  type ExportFormat,
} from '../../contract/datasets.js';
import { whileConnected } from '../disconnect.js';
import type { Services } from '../services.js';
import { answers, BYTES, inMediaTypes, NameParams, NO_CONTENT, RefParams, type Api } from './routing.js';

const tags = ['Datasets'];

const MEDIA_TYPES: Record<ExportFormat, string> = {
  csv: 'text/csv; charset=utf-8',
  arrow: 'application/vnd.apache.arrow.stream',
  original: 'application/octet-stream',
  parquet: 'application/vnd.apache.parquet',
};

const ROWS = inMediaTypes({
  'application/json': Rows,
  ...Object.fromEntries(Object.values(MEDIA_TYPES).map((type) => [type.split(';')[0], BYTES])),
});

export function datasetRoutes(api: Api, { registry, datasets }: Services): void {
  const page = answers({ 200: PageOf(DatasetVersion) });

  api.get(
    '/v1/datasets',
    {
      schema: {
        tags,
        summary: 'List the latest version of each dataset',
        querystring: PageQuery,
        response: page,
      },
    },
    ({ query }) => registry.datasets.list(query),
  );

  api.get(
    '/v1/datasets/:name/versions',
    {
      schema: {
        tags,
        summary: "List a dataset's versions, newest first",
        params: NameParams,
        querystring: PageQuery,
        response: page,
      },
    },
    ({ params, query }) => registry.datasets.versions(params.name, query),
  );

  api.get(
    '/v1/datasets/:ref',
    {
      schema: {
        tags,
        summary: 'Read a version and its column profiles',
        params: RefParams,
        response: answers({ 200: DatasetVersion }),
      },
    },
    ({ params }) => registry.datasets.get(params.ref),
  );

  api.post(
    '/v1/datasets/:ref/reread',
    {
      schema: {
        tags,
        summary: "Read a version's files again with other options, as the next version",
        params: RefParams,
        body: UploadOptions,
        response: answers({ 200: DatasetVersion, 201: DatasetVersion }),
      },
    },
    async ({ params, body }, reply) => {
      const { dataset, created } = await datasets.reread(params.ref, body, whileConnected(reply));
      return reply.code(created ? 201 : 200).send(dataset);
    },
  );

  api.delete(
    '/v1/datasets/:ref',
    {
      schema: {
        tags,
        summary: 'Delete a version that nothing depends on',
        params: RefParams,
        response: answers(NO_CONTENT),
      },
    },
    ({ params }, reply) => {
      registry.datasets.delete(params.ref);
      reply.code(204).send(null);
    },
  );

  api.get(
    '/v1/datasets/:ref/rows',
    {
      schema: {
        tags,
        summary: 'Page through the rows, or export them all',
        params: RefParams,
        querystring: RowsQuery,
        response: answers({ 200: ROWS }),
      },
    },
    async ({ params, query }, reply) => {
      const { format = 'json' } = query;
      if (format === 'json') return datasets.rows(params.ref, query);
      const dataset = registry.datasets.get(params.ref);
      const file = await datasets.export(dataset, format, query.exact ?? false, whileConnected(reply));
      const disposition = `attachment; filename="${dataset.name}-${dataset.version}${format === 'original' ? '' : `.${format}`}"`;
      return reply.type(MEDIA_TYPES[format]).header('content-disposition', disposition).send(file);
    },
  );

  api.get(
    '/v1/datasets/:ref/correlations',
    {
      schema: {
        tags,
        summary: 'Correlate the numeric columns',
        params: RefParams,
        querystring: Strict({ columns: Type.Optional(Type.String({ description: 'Only these: `a,b,c`.' })) }),
        response: answers({ 200: Correlations }),
      },
    },
    ({ params, query }, reply) =>
      datasets.correlations(params.ref, query.columns?.split(','), whileConnected(reply)),
  );
}

export function sqlRoutes(api: Api, { datasets }: Services): void {
  api.post(
    '/v1/datasets/:name/derive',
    {
      schema: {
        tags,
        summary: 'Store a SELECT as a new version',
        params: NameParams,
        body: DeriveRequest,
        response: answers({ 201: DatasetVersion }),
      },
    },
    async ({ params, body }, reply) => {
      const dataset = await datasets.derive(params.name, body, whileConnected(reply));
      return reply.code(201).send(dataset);
    },
  );

  api.post(
    '/v1/query',
    {
      schema: {
        tags,
        summary: 'Run a SELECT, and store nothing',
        body: QueryRequest,
        response: answers({ 200: QueryAnswer }),
      },
    },
    ({ body }, reply) => datasets.query(body, whileConnected(reply)),
  );
}
