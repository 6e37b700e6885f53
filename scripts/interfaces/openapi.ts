import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildApp } from '../../src/api/app.js';
import { resolveSettings } from '../../src/api/settings.js';
import { answerBreaks, requestBreaks, type Schema } from './json-schema.js';

type Content = Record<string, { schema?: Schema }>;

interface Operation {
  parameters?: { name: string; in: string; required?: boolean; schema?: Schema }[];
  requestBody?: { required?: boolean; content?: Content };
  responses?: Record<string, { content?: Content }>;
}

/** By method and path, as in `GET /v1/models`. */
export type Operations = Record<string, Operation>;

/** The operations of the served document, without their prose. */
export async function currentOperations(): Promise<Operations> {
  const data = mkdtempSync(join(tmpdir(), 'modelyard-'));
  const app = await buildApp(resolveSettings({ data, logLevel: 'silent' }));
  try {
    await app.ready();
    const paths = JSON.parse(JSON.stringify(app.swagger().paths), (key, value: unknown) =>
      ['description', 'summary'].includes(key) && typeof value === 'string' ? undefined : value,
    ) as Record<string, Operations>;
    return Object.fromEntries(
      Object.entries(paths).flatMap(([path, methods]) =>
        Object.entries(methods).map(([method, operation]) => [`${method.toUpperCase()} ${path}`, operation]),
      ),
    );
  } finally {
    await app.close();
    rmSync(data, { recursive: true, force: true });
  }
}

function parametersOf({ parameters = [] }: Operation, place: string): Schema {
  const placed = parameters.filter((parameter) => parameter.in === place);
  return {
    properties: Object.fromEntries(placed.map(({ name, schema = {} }) => [name, schema])),
    required: placed.filter(({ required }) => required).map(({ name }) => name),
  };
}

/** By position, since callers never send the names of these parameters. */
function pathSchemasOf(route: string, { parameters = [] }: Operation): Schema[] {
  return [...route.matchAll(/{([^}]+)}/g)].map(
    ([, name]) => parameters.find((given) => given.in === 'path' && given.name === name)?.schema ?? {},
  );
}

function contentBreaks(before: Content = {}, after: Content = {}, at: string, compare: typeof answerBreaks) {
  return Object.entries(before).flatMap(([type, { schema = {} }]) =>
    after[type] ? compare(schema, after[type].schema ?? {}, at) : [`${at} is no longer ${type}`],
  );
}

function operationBreaks(old: Operation, now: Operation): string[] {
  return [
    ...['query', 'header'].flatMap((place) =>
      requestBreaks(parametersOf(old, place), parametersOf(now, place), place),
    ),
    ...(now.requestBody?.required && !old.requestBody?.required ? ['body is now required'] : []),
    ...contentBreaks(old.requestBody?.content, now.requestBody?.content, 'body', requestBreaks),
    ...Object.entries(old.responses ?? {}).flatMap(([status, { content }]) =>
      now.responses?.[status]
        ? contentBreaks(content, now.responses[status].content, `answer(${status})`, answerBreaks)
        : [`answer(${status}) was removed`],
    ),
  ];
}

/**
 * `hot-spots` gives no cluster outside its spots. No other algorithm gives null, so a program that was written for
 * a release without it never gets one from its own models.
 */
const NULL_CLUSTER = /: answer\(200\)\.predictions\[\](\.cluster)? may now be of type null$/;

export function openApiBreaks(before: Operations, after: Operations): string[] {
  const shapeOf = (route: string): string => route.replace(/{[^}]+}/g, '{}');
  const routes = new Map(Object.keys(after).map((route) => [shapeOf(route), route]));
  return Object.entries(before).flatMap(([route, old]) => {
    const match = routes.get(shapeOf(route));
    if (!match) return [`${route} was removed`];
    const inPath = pathSchemasOf(match, after[match]);
    return [
      ...pathSchemasOf(route, old).flatMap((schema, index) =>
        requestBreaks(schema, inPath[index], `path[${index}]`),
      ),
      ...operationBreaks(old, after[match]),
    ]
      .map((change) => `${route}: ${change}`)
      .filter((change) => !NULL_CLUSTER.test(change));
  });
}
