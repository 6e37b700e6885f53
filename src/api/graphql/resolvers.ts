import type { MercuriusContext } from 'mercurius';
import { describeAlgorithms } from '../../algorithms/index.js';
import type { DatasetVersion } from '../../contract/datasets.js';
import type { Job } from '../../contract/jobs.js';
import { headlineOf } from '../../contract/metrics.js';
import type { Model, ModelVersion } from '../../contract/models.js';
import type { Prediction } from '../../contract/serving.js';
import { PRODUCTION, refOf } from '../../base/names.js';
import { compareVersions } from '../../registry/comparison.js';
import { actorOf } from '../access/gate.js';
import { whileConnected } from '../disconnect.js';
import type { Services } from '../services.js';
import { check, withSentNumbers } from './arguments.js';
import { followJob } from './subscription.js';

type OfModel = { model: string };
type OfAlias = { model: string; alias: string };
type OfVersion = { model: string; version: number };

function done(action: () => unknown): true {
  action();
  return true;
}

export function createResolvers(services: Services) {
  const { settings, registry, datasets, jobs, releases, serving, monitoring, feedback } = services;
  const { models, aliases } = registry;
  const { keys } = services.access;
  return {
    Query: {
      predict(_: unknown, { model, ...given }: OfModel & { ids?: unknown }, context: MercuriusContext) {
        const request = check.predict(given.ids ? withSentNumbers(given, context) : given);
        context.budget.score(request.instances.length);
        return serving.predict(model, request);
      },
      similar: (_: unknown, { model, ...request }: OfModel, context: MercuriusContext) =>
        serving.similar(model, check.similar(withSentNumbers(request, context))),
      monitor: (_: unknown, { model, ...window }: OfModel) => monitoring.monitor(model, check.window(window)),
      release: (_: unknown, name: OfAlias) => releases.get(name),
      recommend: (_: unknown, { model, ...request }: OfModel, context: MercuriusContext) =>
        serving.recommend(model, check.recommend(withSentNumbers(request, context))),
      items: (_: unknown, { model, ...query }: OfModel) => serving.items(model, check.items(query)),
      server: () => services.info,
      clusters: (_: unknown, { model }: OfModel) => serving.clusters(model),
      model: (_: unknown, { name }: { name: string }) => models.get(name),
      models: (_: unknown, query: object) => models.list(check.page(query)),
      version: (_: unknown, { model, version }: OfVersion) => models.version(model, version),
      compare: (_: unknown, { model, versions }: OfModel & { versions?: number[] | null }) =>
        compareVersions(models, model, versions ?? undefined),
      history: (_: unknown, { model, alias, ...query }: OfAlias) =>
        aliases.history(model, alias, check.page(query)),
      dataset: (_: unknown, { ref }: { ref: string }) => registry.datasets.get(ref),
      datasets: (_: unknown, query: object) => registry.datasets.list(check.page(query)),
      datasetVersions: (_: unknown, { name, ...query }: { name: string }) =>
        registry.datasets.versions(name, check.page(query)),
      rows: async (_: unknown, { dataset, ...query }: { dataset: string }) =>
        (await datasets.rows(dataset, check.rows(query))).rows,
      correlations: (
        _: unknown,
        { dataset, columns }: { dataset: string; columns?: string[] | null },
        { reply }: MercuriusContext,
      ) => datasets.correlations(dataset, columns ?? undefined, whileConnected(reply)),
      query: (_: unknown, request: object, { reply }: MercuriusContext) =>
        datasets.query(check.query(request), whileConnected(reply)),
      job: (_: unknown, { id }: { id: string }) => jobs.get(id),
      jobs: (_: unknown, query: object) => jobs.list(check.page(query)),
      keys: (_: unknown, query: object) => keys.list(check.page(query)),
      algorithms: describeAlgorithms,
      sources: () => Object.keys(settings.sparkSources ?? {}).map((name) => ({ name })),
    },
    Mutation: {
      train: (_: unknown, { spec, wait }: { spec: object; wait?: boolean }, context: MercuriusContext) => {
        const job = jobs.submit('train', check.spec(spec), actorOf(context));
        return wait ? jobs.wait(job.id, whileConnected(context.reply)) : job;
      },
      derive: (_: unknown, { name, ...request }: { name: string }, { reply }: MercuriusContext) =>
        datasets.derive(name, check.derive(request), whileConnected(reply)),
      reread: async (
        _: unknown,
        { ref, options }: { ref: string; options: object },
        { reply }: MercuriusContext,
      ) => (await datasets.reread(ref, check.upload(options), whileConnected(reply))).dataset,
      batch(
        _: unknown,
        { model, wait, ...request }: OfModel & { wait?: boolean },
        context: MercuriusContext,
      ) {
        const job = jobs.submit('batch', { ref: model, request: check.batch(request) }, actorOf(context));
        return wait ? jobs.wait(job.id, whileConnected(context.reply)) : job;
      },
      feedback: (_: unknown, { model, ...request }: OfModel, context: MercuriusContext) =>
        feedback.give(model, check.feedback(withSentNumbers(request, context))),
      labelled: (_: unknown, { model, ...request }: OfModel, { reply }: MercuriusContext) =>
        monitoring.saveLabelled(model, check.labelled(request), whileConnected(reply)),
      mute: (_: unknown, { model, ...request }: OfModel) => registry.muted.set(model, check.mute(request)),
      prune: (_: unknown, { model, ...request }: OfModel) => releases.prune(model, check.prune(request)),
      cancelJob: (_: unknown, { id }: { id: string }) => jobs.cancel(id),
      setAlias: (_: unknown, { model, alias, ...request }: OfAlias, context: MercuriusContext) =>
        releases.setAlias({ model, alias }, check.alias(request), actorOf(context)),
      rollback: (_: unknown, { model, alias, ...request }: OfAlias, context: MercuriusContext) =>
        releases.rollback({ model, alias }, check.rollback(request), actorOf(context)),
      createKey: (_: unknown, request: object) => keys.create(check.key(request)),
      revokeKey: (_: unknown, { name }: { name: string }) => keys.revoke(name),
      deleteAlias: (_: unknown, name: OfAlias, context: MercuriusContext) =>
        done(() => releases.deleteAlias(name, actorOf(context))),
      deleteVersion: (_: unknown, { model, version }: OfVersion) =>
        done(() => releases.deleteVersion(model, version)),
      deleteModel: (_: unknown, { name }: { name: string }) => services.deleteModel(name).then(() => true),
      deleteDataset: (_: unknown, { ref }: { ref: string }) => done(() => registry.datasets.delete(ref)),
    },
    Subscription: {
      job: {
        subscribe: (_: unknown, { id }: { id: string }) => followJob(jobs, id),
        resolve: (job: Job) => job,
      },
    },
    Prediction: {
      probabilities: ({ probabilities }: Prediction) =>
        probabilities &&
        Object.entries(probabilities).map(([label, probability]) => ({ label, probability })),
    },
    Model: {
      releases: ({ name }: Model) => releases.list(name),
      live: ({ name, aliases }: Model) =>
        PRODUCTION in aliases ? models.version(name, aliases[PRODUCTION]) : null,
      versionCount: ({ versions }: Model) => versions.length,
      versions: ({ name, versions }: Model, { last }: { last?: number | null }) =>
        versions
          .slice(Math.max(0, versions.length - (last ?? Infinity)))
          .map(({ version }) => models.version(name, version)),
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
