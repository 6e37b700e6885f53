import { Argument, type Command } from 'commander';
import { ModelyardApiError, type ModelyardClient, type Page, type PageQuery } from '../../client/index.js';
import { parseRef } from '../../base/names.js';
import { datasetView } from '../dataset-view.js';
import { clientCommand, connect, toNumber, type CommonOptions } from '../options.js';
import { print, printable, show, table } from '../output.js';
import { rolloutLines } from '../release-views.js';
import { comparisonView, jobsTable, modelView, range, versionView } from '../views.js';
import { NOTES_FLAG, submittedSpec } from '../warning-views.js';

type ShowOptions = CommonOptions & { notes?: boolean };
type Shown = [answer: unknown, readable: string[]];

export async function allPages<T>(read: (query: PageQuery) => Promise<Page<T>>): Promise<Page<T>> {
  const items: T[] = [];
  for (let cursor: string | null | undefined; cursor !== null;) {
    const page = await read({ limit: 1000, cursor });
    items.push(...page.items);
    cursor = page.next;
  }
  return { items, next: null };
}

const LISTS: Record<string, (client: ModelyardClient) => Promise<Shown>> = {
  async models(client) {
    const page = await allPages((query) => client.models(query));
    const rows = page.items.map(({ name, task, aliases, versions }) => {
      const headline = versions.find(({ version }) => version === aliases.production)?.headline;
      return [
        name,
        task,
        versions.length,
        aliases.production,
        headline && `${headline.metric} ${show(headline.value)}`,
        range(headline?.interval),
        headline?.baseline,
      ];
    });
    return [
      page,
      [table(['model', 'task', 'versions', 'production', 'metric', '95% interval', 'baseline'], rows)],
    ];
  },
  async datasets(client) {
    const page = await allPages((query) => client.datasets(query));
    const rows = page.items.map(({ name, version, rows, columns, createdAt }) => [
      name,
      version,
      rows,
      columns.length,
      createdAt.slice(0, 19),
    ]);
    return [page, [table(['dataset', 'version', 'rows', 'columns', 'created'], rows)]];
  },
  async jobs(client) {
    const page = await client.jobs();
    return [page, [jobsTable(page.items)]];
  },
  async algorithms(client) {
    const items = await client.algorithms();
    const sections = items.map(({ name, description, params }) => {
      const defaults = params.map((param) => `${param.name}=${show(param.default ?? 'auto')}`);
      return `${name}: ${description}\n  ${defaults.join(' ')}`;
    });
    return [{ items, next: null }, sections];
  },
};

const SHOWS: Record<string, (client: ModelyardClient, ref: string, options: ShowOptions) => Promise<Shown>> =
  {
    async model(client, ref, { url, notes }) {
      const { name, version, alias } = parseRef(ref, 'model');
      const model = await client.model(name);
      if (version === undefined && alias === undefined) {
        const rollouts = (await client.releases(name)).flatMap((release) =>
          rolloutLines(release).map((line) => `${release.alias}: ${line}`),
        );
        return [model, [...modelView(model), rollouts.join('\n')]];
      }
      const number = version ?? Object.entries(model.aliases).find(([known]) => known === alias)?.[1];
      if (number === undefined)
        throw new ModelyardApiError(404, 'ALIAS_NOT_FOUND', `The model "${name}" has no alias "${alias}".`);
      const found = await client.version(name, number);
      return [found, versionView(found, { spec: await submittedSpec(client, found), url, notes })];
    },
    async dataset(client, ref) {
      const dataset = await client.dataset(ref);
      return [dataset, datasetView(dataset)];
    },
    async job(client, id) {
      const job = await client.job(id);
      return [
        job,
        [
          jobsTable([job]),
          table(['phase', 'ms'], Object.entries(job.timings)),
          job.spark
            ? [`Spark application ${job.spark.applicationId}`, ...job.spark.log].map(printable).join('\n')
            : '',
          printable(job.error?.message ?? ''),
        ],
      ];
    },
  };

/** Without a kind, a name is tried as a model, then as a dataset, then as a job. */
async function showAny(client: ModelyardClient, ref: string, options: ShowOptions): Promise<Shown> {
  for (const [kind, read] of Object.entries(SHOWS)) {
    try {
      return await read(client, ref, options);
    } catch (error) {
      if (!(error instanceof ModelyardApiError) || error.code !== `${kind.toUpperCase()}_NOT_FOUND`)
        throw error;
    }
  }
  throw new ModelyardApiError(
    404,
    'MODEL_NOT_FOUND',
    `There is no model, dataset or job "${ref}". Try "modelyard list".`,
  );
}

export function addBrowseCommands(program: Command): void {
  clientCommand(program, 'list', 'List models, datasets, jobs or algorithms.', 'list', 'list datasets --json')
    .addArgument(new Argument('[kind]').choices(Object.keys(LISTS)).default('models'))
    .action(async (kind: string, options: CommonOptions) => {
      const [answer, readable] = await LISTS[kind](connect(options));
      print(options, answer, () => readable);
    });

  clientCommand(
    program,
    'show <kind-or-ref> [ref]',
    "Show a model, a version, a dataset's profile or a job.",
    'show churn',
    'show churn@2',
    'show dataset customers',
  )
    .option(...NOTES_FLAG)
    .action(async (first: string, ref: string | undefined, options: ShowOptions) => {
      if (ref !== undefined && !Object.hasOwn(SHOWS, first))
        throw new Error(`The kind must be model, dataset or job, not "${first}".`);
      const [answer, readable] = await (ref === undefined
        ? showAny(connect(options), first, options)
        : SHOWS[first](connect(options), ref, options));
      print(options, answer, () => readable);
    });

  clientCommand(
    program,
    'compare <model> [versions...]',
    'Show versions side by side (default: the live one and the latest).',
    'compare churn',
    'compare churn 1 2 3',
  ).action(async (name: string, given: string[], options: CommonOptions) => {
    const comparison = await connect(options).compare(
      name,
      given.length > 0 ? given.join().split(',').map(toNumber) : undefined,
    );
    print(options, comparison, () => comparisonView(comparison));
  });
}
