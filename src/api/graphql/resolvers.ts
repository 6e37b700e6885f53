import type { TSchema, Static } from '@sinclair/typebox';
import type { MercuriusContext } from 'mercurius';
import { describeAlgorithms } from '../../algorithms/index.js';
import { PageQuery } from '../../contract/common.js';
import { DeriveRequest, QueryRequest, RowsQuery, type DatasetVersion } from '../../contract/datasets.js';
import { headlineOf } from '../../contract/metrics.js';
import type { Model, ModelVersion } from '../../contract/models.js';
import { AliasRequest, RollbackRequest } from '../../contract/releases.js';
import { PredictRequest, RecommendRequest, type Prediction } from '../../contract/serving.js';
import { TrainSpec } from '../../contract/spec.js';
import { checker } from '../../contract/validation.js';
import { refOf } from '../../names.js';
import { compareVersions } from '../../registry/comparison.js';
import { whileConnected } from '../disconnect.js';
import { ANONYMOUS, type Services } from '../services.js';
import { followJob } from './subscription.js';

type OfModel = { model: string };
type OfAlias = { model: string; alias: string };
type OfVersion = { model: string; version: number };

/** In GraphQL an argument given as null is one left out. */
function withoutNulls(fields: object): Record<string, unknown> {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== null));
}

/** Checks arguments with the schema that checks the same request over REST. */
function argumentsOf<T extends TSchema>(schema: T): (given: object) => Static<T> {
  const check = checker(schema);
  return (given) => check(withoutNulls(given));
}

const page = argumentsOf(PageQuery);
const rowsQuery = argumentsOf(RowsQuery);
const deriveRequest = argumentsOf(DeriveRequest);
const queryRequest = argumentsOf(QueryRequest);
const predictRequest = argumentsOf(PredictRequest);
const recommendRequest = argumentsOf(RecommendRequest);
const aliasRequest = argumentsOf(AliasRequest);
const rollbackRequest = argumentsOf(RollbackRequest);
const checkSpec = argumentsOf(TrainSpec);

function trainSpec(given: object): TrainSpec {
  const parts = Object.entries(given).map(([field, value]: [string, unknown]) => {
    const isInputObject =
      Object.hasOwn(TrainSpec.properties, field) &&
      'properties' in TrainSpec.properties[field as keyof TrainSpec];
    return [field, isInputObject && value ? withoutNulls(value) : value] as const;
  });
  return checkSpec(Object.fromEntries(parts));
}

/** GraphQL turns a numeric ID into text. One that JSON has rounded is handed on as a number, to be refused as in REST. */
function withSentNumbers(request: object, { reply }: MercuriusContext): object {
  const variables = (reply.request.body as { variables?: object } | undefined)?.variables ?? {};
  const rounded = Object.values(variables)
    .flat()
    .filter((value) => typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER);
  if (rounded.length === 0) return request;
  const restore = (id: unknown): unknown =>
    Array.isArray(id) ? id.map(restore) : (rounded.find((value) => String(value) === id) ?? id);
  return Object.fromEntries(Object.entries(request).map(([name, value]) => [name, restore(value)]));
}

function done(action: () => unknown): true {
  action();
  return true;
}

export function createResolvers({ registry, datasets, jobs, releases, serving }: Services) {
  const { models, aliases } = registry;
  return {
    Query: {
      predict: (_: unknown, { model, ...request }: OfModel) =>
        serving.predict(model, predictRequest(request)),
      recommend: (_: unknown, { model, ...request }: OfModel, context: MercuriusContext) =>
        serving.recommend(model, recommendRequest(withSentNumbers(request, context))),
      clusters: (_: unknown, { model }: OfModel) => serving.clusters(model),
      model: (_: unknown, { name }: { name: string }) => models.get(name),
      models: (_: unknown, query: object) => models.list(page(query)),
      version: (_: unknown, { model, version }: OfVersion) => models.version(model, version),
      compare: (_: unknown, { model, versions }: OfModel & { versions?: number[] | null }) =>
        compareVersions(models, model, versions ?? undefined),
      history: (_: unknown, { model, alias, ...query }: OfAlias) =>
        aliases.history(model, alias, page(query)),
      dataset: (_: unknown, { ref }: { ref: string }) => registry.datasets.get(ref),
      datasets: (_: unknown, query: object) => registry.datasets.list(page(query)),
      datasetVersions: (_: unknown, { name, ...query }: { name: string }) =>
        registry.datasets.versions(name, page(query)),
      rows: async (_: unknown, { dataset, ...query }: { dataset: string }) =>
        (await datasets.rows(dataset, rowsQuery(query))).rows,
      correlations: (
        _: unknown,
        { dataset, columns }: { dataset: string; columns?: string[] | null },
        { reply }: MercuriusContext,
      ) => datasets.correlations(dataset, columns ?? undefined, whileConnected(reply)),
      query: (_: unknown, request: object, { reply }: MercuriusContext) =>
        datasets.query(queryRequest(request), whileConnected(reply)),
      job: (_: unknown, { id }: { id: string }) => jobs.get(id),
      jobs: (_: unknown, query: object) => jobs.list(page(query)),
      algorithms: describeAlgorithms,
    },
    Mutation: {
      train: (_: unknown, { spec, wait }: { spec: object; wait?: boolean }, { reply }: MercuriusContext) => {
        const job = jobs.submit(trainSpec(spec));
        return wait ? jobs.wait(job.id, whileConnected(reply)) : job;
      },
      derive: (_: unknown, { name, ...request }: { name: string }, { reply }: MercuriusContext) =>
        datasets.derive(name, deriveRequest(request), whileConnected(reply)),
      cancelJob: (_: unknown, { id }: { id: string }) => jobs.cancel(id),
      setAlias: (_: unknown, { model, alias, ...request }: OfAlias) =>
        releases.setAlias({ model, alias }, aliasRequest(request), ANONYMOUS),
      rollback: (_: unknown, { model, alias, ...request }: OfAlias) =>
        releases.rollback({ model, alias }, rollbackRequest(request), ANONYMOUS),
      deleteAlias: (_: unknown, name: OfAlias) => done(() => releases.deleteAlias(name, ANONYMOUS)),
      deleteVersion: (_: unknown, { model, version }: OfVersion) =>
        done(() => releases.deleteVersion(model, version)),
      deleteModel: (_: unknown, { name }: { name: string }) => done(() => releases.deleteModel(name)),
      deleteDataset: (_: unknown, { ref }: { ref: string }) => done(() => registry.datasets.delete(ref)),
    },
    Subscription: {
      job: { subscribe: (_: unknown, { id }: { id: string }) => followJob(jobs, id) },
    },
    Prediction: {
      probabilities: ({ probabilities }: Prediction) =>
        probabilities &&
        Object.entries(probabilities).map(([label, probability]) => ({ label, probability })),
    },
    Model: {
      versions: ({ name, versions }: Model) => versions.map(({ version }) => models.version(name, version)),
    },
    ModelVersion: {
      dataset: ({ dataset }: ModelVersion) => dataset && registry.datasets.get(refOf(dataset)),
      job: ({ job }: ModelVersion) => job && jobs.get(job),
      headline: headlineOf,
    },
    DatasetVersion: {
      children: (dataset: DatasetVersion) => registry.datasets.children(dataset),
      parents: ({ parents }: DatasetVersion) => parents.map((parent) => registry.datasets.get(refOf(parent))),
    },
  };
}
