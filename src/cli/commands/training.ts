import { statSync } from 'node:fs';
import type { Command } from 'commander';
import { ModelyardApiError, type Job, type ModelyardClient, type TrainRequest } from '../../client/index.js';
import {
  clientCommand,
  collectPairs,
  connect,
  readJson,
  toList,
  toNumber,
  toValue,
  type CommonOptions,
} from '../options.js';
import { resolveItems } from '../items-table.js';
import { print, printable, show } from '../output.js';
import { ProgressBar } from '../progress-bar.js';
import { isInPlaceJson } from '../table-files.js';
import { assembleSpec, submitSpec, toValues, type TrainOptions } from '../train-spec.js';
import { jobsTable, versionView } from '../views.js';
import { NOTES_FLAG } from '../warning-views.js';

const TREATMENTS =
  'numeric, categorical, text, dirty-category, high-cardinality, code, time, calendar, quantity or skewed';

/** Shows a job's progress until it ends. Ctrl-C cancels it. */
export async function watchJob(client: ModelyardClient, id: string, { json }: CommonOptions): Promise<Job> {
  const bar = new ProgressBar();
  const cancel = (): void => void client.cancel(id).catch(() => undefined);
  const draw = ({ progress, phase, status, activity, loss }: Job): void =>
    bar.update(progress, printable(activity ?? phase ?? status), loss === null ? '' : `loss ${show(loss)}`);
  process.once('SIGINT', cancel);
  const job = await client.wait(id, json ? undefined : draw).finally(() => {
    process.off('SIGINT', cancel);
    bar.clear();
  });
  if (job.status === 'succeeded') return job;
  if (json) console.log(JSON.stringify(job, null, 2));
  throw job.error
    ? new ModelyardApiError(200, job.error.code, job.error.message, job.error.details)
    : new Error(`Job ${id} was cancelled.`);
}

/** Whether `--spec` can be given again. Standard input and a pipe cannot, and nor need JSON that was given in place. */
const isLastingFile = (source: string): boolean =>
  source !== '-' && !isInPlaceJson(source) && !source.startsWith('/dev/') && statSync(source).isFile();

async function train(model: string | undefined, options: TrainOptions): Promise<void> {
  const client = connect(options);
  const { spec: source, url, notes } = options;
  const base = (source === undefined ? {} : await readJson(source)) as Partial<TrainRequest>;
  const file = source !== undefined && isLastingFile(source) ? { path: source, spec: base } : undefined;
  const spec = assembleSpec(model, options, base);
  spec.items = await resolveItems(client, spec, options);
  const queued = await submitSpec(client, spec);
  if (!options.wait) return print(options, queued, () => [jobsTable([queued])]);
  const job = await watchJob(client, queued.id, options);
  const version = await client.version(job.model, job.version as number);
  const isLive = (await client.model(job.model)).aliases.production === job.version;
  const next = isLive
    ? 'It is live as production.'
    : `To make it live: modelyard promote ${job.model} ${job.version}`;
  print(options, job, () => [
    ...versionView(version, { spec, file, url, notes }),
    `Trained in ${(job.timings.totalMs / 1000).toFixed(1)} s. ${next}`,
  ]);
}

export function addTrainingCommands(program: Command): void {
  clientCommand(
    program,
    'train [model]',
    'Train the next version of a model. Flags override the fields of --spec.',
    'train churn --dataset customers --target Churn',
    'train late --dataset flights --derive "late=delay >= 15" --target late --threshold best-f1',
    'train films --dataset ratings --user userId --item movieId --rating rating --items movies.csv',
    'train spots --dataset crimes --algorithm kmeans --features Longitude,Latitude --param k=20',
    'train price --dataset homes --target price --effort best --monotone area=increasing',
    'train claims --dataset policies --target rate --weight exposure --objective poisson',
    'train churn --dataset customers --target Churn --grid regParam=0.001,0.01,0.1',
    'train --spec churn.json',
  )
    .option('--spec <file>', 'a whole spec: a JSON file, JSON itself, or - for standard input')
    .option('--dataset <ref>', 'the table to train on')
    .option(
      '--algorithm <name>',
      'auto, or one of "modelyard list algorithms" (default: auto; with --param, --grid or Spark, logistic-regression for a --target and als for a --user)',
    )
    .option('--effort <level>', 'how much auto tries: quick, standard or best (default: standard)')
    .option(
      '--objective <name>',
      'squared, absolute, poisson or tweedie; the default algorithm is then gradient-boosting',
    )
    .option(
      '--param <name=value>',
      "one of the algorithm's parameters; may be repeated",
      collectPairs(toValue),
    )
    .option('--grid <name=a,b>', 'values of a parameter to search; may be repeated', collectPairs(toValues))
    .option(
      '--task <name>',
      'clustering, to find segments; or classification or regression (default: inferred)',
    )
    .option('--profile <a,b>', 'for clustering: columns to tabulate', toList)
    .option('--target <column>', 'the column to predict')
    .option('--positive <label>', 'of two classes, the one to find')
    .option('--features <a,b>', 'the columns to learn from', toList)
    .option('--exclude <a,b>', 'columns to leave out', toList)
    .option('--derive <name=expression>', 'a new column; may be repeated', collectPairs())
    .option('--treat-as <column=kind>', `a column's kind: ${TREATMENTS}; may be repeated`, collectPairs())
    .option('--weight <column>', 'row weights, for fitting and for metrics')
    .option('--monotone <column=direction>', 'increasing or decreasing; may be repeated', collectPairs())
    .option('--balance <method>', 'oversample, undersample, smote or weights')
    .option('--threshold <goal>', 'a probability, best-f1 or {"recall":0.8}', toValue)
    .option('--user <column>', 'for a recommender: user ids')
    .option('--item <column>', 'for a recommender: item ids')
    .option('--rating <column>', 'for a recommender: ratings or counts')
    .option('--time <column>', 'for a recommender: when each row happened; the test is then the latest rows')
    .option('--repeat', "for a recommender: a user's own items may come back (default: auto decides)")
    .option('--no-repeat', "for a recommender: leave out a user's own items")
    .option(
      '--items <dataset|file>',
      "for a recommender: the items' attributes; a file is uploaded as <model>-items",
    )
    .option(
      '--items-key <column>',
      'the item ids in --items (default: the column named like --item, or id, or the first)',
    )
    .option('--test <share>', 'the share of rows held out (default: 0.2)', toNumber)
    .option('--split-by <column>', 'test on the rows that are latest in this column')
    .option('--split-dataset <ref>', 'test on another dataset')
    .option('--split-group <a,b>', 'keep rows that agree in these columns on one side of the split', toList)
    .option('--split-duplicates <how>', 'together: keep copies and near copies on one side of the split')
    .option(
      '--refit',
      'fit again on all rows after evaluating (default: for auto and recommenders, and with --split-by)',
    )
    .option('--no-refit', 'keep the model that was evaluated')
    .option('--seed <n>', 'the seed of every random choice (default: 42)', toNumber)
    .option('--workers <n>', 'training threads', toNumber)
    .option('--engine <name>', 'local or spark')
    .option('--promote <when>', 'first, never, always or if-better')
    .option(...NOTES_FLAG)
    .option('--no-wait', 'print the queued job and return')
    .action(train);

  clientCommand(
    program,
    'cancel <job>',
    'Cancel a queued or running job.',
    'cancel 0b8e5a52-6c1f-4a57-9d0e-3f1c2b7a9e44',
  ).action(async (id: string, options: CommonOptions) => {
    const job = await connect(options).cancel(id);
    print(options, job, () => [jobsTable([job])]);
  });
}
