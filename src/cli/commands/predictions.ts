import type { Command } from 'commander';
import type {
  BatchRequest,
  PredictAnswer,
  Prediction,
  PredictQuery,
  PredictRequest,
  Row,
} from '../../client/index.js';
import { refOf } from '../../base/names.js';
import { plural } from '../../base/text.js';
import { clientCommand, connect, readJson, toNumber, toPair, type CommonOptions } from '../options.js';
import { print, printable, table, warningLines } from '../output.js';
import {
  addFileOptions,
  hasFileOptions,
  isFlatRecord,
  isInPlaceJson,
  isPair,
  openTableFiles,
} from '../table-files.js';
import { jobsTable } from '../views.js';
import { watchJob } from './training.js';

const INTERVAL_OPTION = [
  '--interval <level>',
  'for a regression: add bounds that hold this share of outcomes, such as 0.9',
  toNumber,
] as const;

/** JSON that is a row, a list of rows or a whole request. */
function requestOf(json: unknown): PredictRequest {
  if (Array.isArray((json as PredictRequest | null)?.instances)) return json as PredictRequest;
  return { instances: (Array.isArray(json) ? json : [json]) as Row[] };
}

async function predict(
  ref: string,
  given: string[],
  options: CommonOptions & PredictQuery,
): Promise<PredictAnswer> {
  const { url: _url, json: _json, ...query } = options;
  const { idColumn, ...fields } = query;
  const send = (request: PredictRequest): Promise<PredictAnswer> => {
    if (hasFileOptions(query)) throw new Error('Options that say how to read a file need a file of rows.');
    const ids =
      idColumn === undefined ? request.ids : request.instances.map((row) => row[idColumn] as string);
    return connect(options).predict(ref, { ...request, ...fields, ids });
  };
  const [first = '-'] = given;
  if (isPair(first)) return send({ instances: [Object.fromEntries(given.map(toPair))] });
  if (isInPlaceJson(first)) {
    if (given.length > 1) throw new Error('Give one JSON argument, or files, or only column=value pairs.');
    return send(requestOf(await readJson(first)));
  }
  if (given.length === 0 && process.stdin.isTTY)
    throw new Error('Give a row, as in: modelyard predict churn tenure=2');
  const { source, json } = await openTableFiles(given.length > 0 ? given : [first]);
  const request = requestOf(json);
  const isRequest = request === json || (request.instances.every(isFlatRecord) && !hasFileOptions(query));
  return isRequest ? send(request) : connect(options).predictFile(ref, source, query);
}

function cellsOf({
  label,
  value,
  lower,
  upper,
  cluster,
  distance,
  outlier,
  probabilities = {},
}: Prediction): [string, unknown][] {
  return [
    ...Object.entries({
      label,
      value,
      lower,
      upper,
      cluster: cluster === null ? 'none' : cluster,
      distance,
      outlier,
    }).filter(([, cell]) => cell !== undefined),
    ...Object.entries(probabilities).map(([label, p]): [string, unknown] => [`p(${label})`, p]),
  ];
}

function explanationOf({ score, scoreKind, scoreOf, base, contributions }: Prediction, row: number): string {
  if (!contributions) return '';
  const largestFirst = Object.entries(contributions).sort(([, a], [, b]) => Math.abs(b) - Math.abs(a));
  const head = [`row ${row}`, scoreOf === undefined ? String(scoreKind) : `${scoreKind} of ${scoreOf}`];
  return table(head, [['(base)', base], ...largestFirst, ['(score)', score]]);
}

export function addPredictionCommands(program: Command): void {
  addFileOptions(
    clientCommand(
      program,
      'predict <model> [row...]',
      'Score rows: column=value pairs, JSON, or any file that upload reads, also on standard input.',
      'predict churn tenure=2 Contract=Month-to-month --explain',
      `predict churn@2 '{"tenure": 2}'`,
      'predict prices area=120 --interval 0.9',
      'predict churn rows.csv --id-column customerID --json',
    ),
  )
    .option('--threshold <p>', "overrides the version's threshold", toNumber)
    .option('--explain', "show each column's contribution")
    .option(...INTERVAL_OPTION)
    .option('--key <key>', 'keeps a caller on one side of a canary')
    .option('--id-column <column>', 'your own ids, for feedback')
    .action(async (ref: string, given: string[], options: CommonOptions & PredictQuery) => {
      const answer = await predict(ref, given, options);
      const rows = answer.predictions.map(cellsOf);
      print(options, answer, () => [
        `${answer.model}@${answer.version}, answer ${answer.id}`,
        table(
          ['row', ...rows[0].map(([name]) => name)],
          rows.map((cells, row) => [row, ...cells.map(([, value]) => value)]),
        ),
        ...answer.predictions.map(explanationOf),
        warningLines(answer.warnings),
      ]);
    });

  clientCommand(
    program,
    'batch <model> <output>',
    "Score a dataset into another, or list every user's top items.",
    'batch churn scores --dataset customers --id-column customerID',
    'batch films lists -n 20',
  )
    .option('--dataset <ref>', 'the rows to score')
    .option('--id-column <column>', 'your own ids, for feedback')
    .option('-n, --n <count>', 'for a recommender: items for each user (default: 10)', toNumber)
    .option('--explain', "for a recommender: add the user's items that led to each entry")
    .option(...INTERVAL_OPTION)
    .option('--no-wait', 'print the queued job and return')
    .action(
      async (ref: string, output: string, options: CommonOptions & BatchRequest & { wait: boolean }) => {
        const client = connect(options);
        const { dataset, idColumn, n, explain, interval } = options;
        const queued = await client.batch(ref, { dataset, output, idColumn, n, explain, interval });
        if (!options.wait) return print(options, queued, () => [jobsTable([queued])]);
        const job = await watchJob(client, queued.id, options);
        const scores = await client.dataset(job.output ? refOf(job.output) : output);
        print(options, job, () => [
          `${refOf(scores)} holds ${plural(scores.rows, 'row')} from ${job.model}@${job.version}.`,
          warningLines(scores.warnings),
        ]);
      },
    );

  clientCommand(
    program,
    'clusters <model>',
    "List and describe a clustering's centres.",
    'clusters spots',
  ).action(async (ref: string, options: CommonOptions) => {
    const answer = await connect(options).clusters(ref);
    const names = Object.keys(answer.clusters[0].center);
    const hasShares = answer.clusters[0].share !== undefined;
    const rows = answer.clusters.map(({ cluster, size, share, radius, radiusKm, center }) => [
      cluster,
      size,
      ...(hasShares ? [share] : []),
      radius,
      radiusKm,
      ...names.map((name) => center[name]),
    ]);
    print(options, answer, () => [
      `${answer.model}@${answer.version}`,
      table(['cluster', 'size', ...(hasShares ? ['share'] : []), 'radius', 'km', ...names], rows),
      answer.clusters.map(({ cluster, description }) => printable(`${cluster}: ${description}`)).join('\n'),
    ]);
  });
}
