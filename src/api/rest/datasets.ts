import { Type } from '@sinclair/typebox';
import { PageOf, PageQuery } from '../../contract/common.js';
import { DatasetVersion, Rows, RowsQuery, type ExportFormat } from '../../contract/datasets.js';
import { refOf } from '../../names.js';
import { whileConnected } from '../disconnect.js';
import type { Services } from '../services.js';
import { answers, NameParams, NO_CONTENT, RefParams, type Api } from './routing.js';

const tags = ['Datasets'];

const MEDIA_TYPES: Record<ExportFormat, string> = {
  csv: 'text/csv; charset=utf-8',
  arrow: 'application/vnd.apache.arrow.stream',
  parquet: 'application/vnd.apache.parquet',
};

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
        response: answers({ 200: Type.Unsafe<unknown>(Rows) }),
      },
    },
    async ({ params, query }, reply) => {
      const { format = 'json' } = query;
      if (format === 'json') return datasets.rows(params.ref, query);
      const dataset = registry.datasets.get(params.ref);
      const file = await datasets.export(refOf(dataset), format, whileConnected(reply));
      const disposition = `attachment; filename="${dataset.name}-${dataset.version}.${format}"`;
      return reply.type(MEDIA_TYPES[format]).header('content-disposition', disposition).send(file);
    },
  );
}
