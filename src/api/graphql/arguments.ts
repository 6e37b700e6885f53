import type { Static, TSchema } from '@sinclair/typebox';
import type { MercuriusContext } from 'mercurius';
import { PageQuery } from '../../contract/common.js';
import { DeriveRequest, QueryRequest, RowsQuery, UploadOptions } from '../../contract/datasets.js';
import { BatchRequest } from '../../contract/jobs.js';
import { KeyRequest } from '../../contract/keys.js';
import { FeedbackRequest, LabelledRequest, MuteRequest, TimeWindow } from '../../contract/monitoring.js';
import { AliasRequest, PruneRequest, RollbackRequest } from '../../contract/releases.js';
import { ItemsQuery, PredictRequest, RecommendRequest, SimilarRequest } from '../../contract/serving.js';
import { TrainRequest } from '../../contract/spec.js';
import { checker } from '../../contract/validation.js';

interface Shape {
  properties?: Record<string, Shape>;
  required?: string[];
  items?: Shape;
}

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

/** In GraphQL an optional field given as null is one left out. Users' own JSON keeps its nulls. */
function withoutNulls(value: unknown, { properties, required, items }: Shape): unknown {
  if (Array.isArray(value)) return items?.properties ? value.map((item) => withoutNulls(item, items)) : value;
  if (!properties || !isObject(value)) return value;
  const given = Object.entries(value).filter(([name, field]) => field !== null || required?.includes(name));
  return Object.fromEntries(
    given.map(([name, field]) => [name, withoutNulls(field, properties[name] ?? {})]),
  );
}

function argumentsOf<T extends TSchema>(schema: T): (given: object) => Static<T> {
  const checkShape = checker(schema);
  return (given) => checkShape(withoutNulls(given, schema as Shape));
}

/** Each checks arguments with the schema that checks the same request over REST. */
export const check = {
  page: argumentsOf(PageQuery),
  rows: argumentsOf(RowsQuery),
  derive: argumentsOf(DeriveRequest),
  query: argumentsOf(QueryRequest),
  spec: argumentsOf(TrainRequest),
  batch: argumentsOf(BatchRequest),
  predict: argumentsOf(PredictRequest),
  recommend: argumentsOf(RecommendRequest),
  similar: argumentsOf(SimilarRequest),
  items: argumentsOf(ItemsQuery),
  upload: argumentsOf(UploadOptions),
  alias: argumentsOf(AliasRequest),
  rollback: argumentsOf(RollbackRequest),
  prune: argumentsOf(PruneRequest),
  feedback: argumentsOf(FeedbackRequest),
  window: argumentsOf(TimeWindow),
  key: argumentsOf(KeyRequest),
  mute: argumentsOf(MuteRequest),
  labelled: argumentsOf(LabelledRequest),
};

/** An ID is at most this deep in an argument, as in `history[0].item`. */
const DEEPEST_ID = 3;

function findRounded(value: unknown, depth: number, found: Map<unknown, number>): Map<unknown, number> {
  if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) found.set(String(value), value);
  else if (isObject(value) && depth > 0)
    for (const part of Object.values(value)) findRounded(part, depth - 1, found);
  return found;
}

/** GraphQL turns a numeric ID into text. One that JSON has rounded is handed on as a number, to be refused as in REST. */
export function withSentNumbers(request: object, { reply }: MercuriusContext): object {
  const rounded = findRounded(
    (reply?.request?.body as { variables?: object } | undefined)?.variables,
    DEEPEST_ID,
    new Map(),
  );
  const restore = (value: unknown, depth: number): unknown => {
    if (!isObject(value) || depth === 0) return rounded.get(value) ?? value;
    if (Array.isArray(value)) return value.map((item) => restore(item, depth - 1));
    return Object.fromEntries(
      Object.entries(value).map(([name, field]) => [name, restore(field, depth - 1)]),
    );
  };
  return rounded.size === 0 ? request : (restore(request, DEEPEST_ID) as object);
}
