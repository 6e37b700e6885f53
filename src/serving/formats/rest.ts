import { PredictRequest } from '../../contract/serving.js';
import { checker } from '../../contract/validation.js';
import { parseJson } from '../../base/json.js';
import { withSeverities, type Warning } from '../../base/warnings.js';
import { refuseUnmarkedRequest } from '../../datasets/cells/body-files.js';
import type { Format, Reading, ReadingRoute, WireAnswer, WireRequest } from './format.js';
import { requestOf, splitQuery } from './table.js';
import {
  ARROW_FILE,
  ARROW_TYPES,
  expand,
  headerOf,
  isSmallAndPlain,
  malformed,
  parseMediaType,
} from './wire.js';

const JSON_TYPE = 'application/json';

const checkRequest = checker(PredictRequest);
const JSON_HEADERS = { 'content-type': 'application/json; charset=utf-8' };

const writeJson: Reading<WireAnswer>['write'] = (answer) => ({
  body: JSON.stringify(answer),
  headers: JSON_HEADERS,
});

function bodyType(input: WireRequest): string {
  const header = headerOf(input, 'content-type');
  if (header === JSON_TYPE || (input.body.length === 0 && !input.cells)) return JSON_TYPE;
  return parseMediaType(header).type;
}

/** What Accept likes best of JSON and Arrow. Where it names neither, Arrow answers Arrow, and JSON all else. */
function answerType(input: WireRequest, sent: string): string {
  const accept = headerOf(input, 'accept');
  const isArrow = ARROW_TYPES.includes(sent);
  if (!isArrow && !/arrow/i.test(accept)) return JSON_TYPE;
  const wishes = accept
    .split(',')
    .map(parseMediaType)
    .map(({ type, parameters }) => ({ type, weight: Number(parameters.get('q') ?? 1) }))
    .filter(({ type, weight }) => weight > 0 && (type === JSON_TYPE || ARROW_TYPES.includes(type)))
    .sort((a, b) => b.weight - a.weight);
  return wishes.at(0)?.type ?? (isArrow ? sent : JSON_TYPE);
}

function readJson({ body, query }: WireRequest, route: ReadingRoute): PredictRequest {
  const request = checkRequest(parseJson(body, route.limits.maxJsonDepth));
  const context = route.contextFor(request.key);
  if (!query || Object.keys(query).length === 0) return request;
  const fileOption = Object.keys(splitQuery(query).file).at(0);
  if (fileOption)
    throw malformed(`${fileOption} is for a file, but the body is a JSON request. Leave it out.`);
  if (request.ids && query.idColumn !== undefined) throw malformed('Give either ids or idColumn, not both.');
  const { instances, ...options } = request;
  return { ...requestOf(instances, query, context), ...options };
}

async function readBody(
  input: WireRequest,
  type: string,
  route: ReadingRoute,
): Promise<{ request: PredictRequest; warnings?: Warning[] }> {
  if (type === JSON_TYPE) return { request: readJson(await expand(input, route.limits), route) };
  refuseUnmarkedRequest(input.body, ['instances']);
  const context = route.contextFor();
  const { rows, warnings } = await (await import('./file.js')).readFileRows(input, context);
  return { request: requestOf(rows, input.query ?? {}, context), warnings: withSeverities(warnings) };
}

async function writerOf(type: string): Promise<Reading<WireAnswer>['write']> {
  if (type === JSON_TYPE) return writeJson;
  const { writeArrow } = await import('./arrow/write.js');
  return (answer, labels) => ({
    body: writeArrow(answer, labels, type === ARROW_FILE ? 'file' : 'stream'),
    headers: { 'content-type': type },
  });
}

/** Modelyard's own `predict`: JSON or any file in, and JSON or Arrow out. */
export const rest: Format = {
  keyOutsideBody: ({ query }) => query?.key,

  readLight(input, route) {
    if (!isSmallAndPlain(input) || bodyType(input) !== JSON_TYPE) return undefined;
    if (answerType(input, JSON_TYPE) !== JSON_TYPE) return undefined;
    return { request: readJson(input, route), write: writeJson };
  },

  async read(input, route) {
    const type = bodyType(input);
    const { request, warnings = [] } = await readBody(input, type, route);
    const write = await writerOf(answerType(input, type));
    return {
      request,
      write: (answer, labels) => write({ ...answer, warnings: [...warnings, ...answer.warnings] }, labels),
    };
  },
};
