import type { Command } from 'commander';
import type { Prediction, PredictRequest, RecommendRequest, Row } from '../../client/index.js';
import {
  clientCommand,
  connect,
  readJson,
  toList,
  toNumber,
  toPair,
  type CommonOptions,
} from '../options.js';
import { print, table, warningLines } from '../output.js';

/** Either column=value pairs for one row, or JSON: a row, a list of rows, or a whole request. */
async function readRequest(given: string[]): Promise<PredictRequest> {
  const [first = '-'] = given;
  if (first.includes('=') && !/^\s*[[{]/.test(first))
    return { instances: [Object.fromEntries(given.map(toPair))] };
  if (given.length > 1) throw new Error('Give one JSON argument or file, or only column=value pairs.');
  if (given.length === 0 && process.stdin.isTTY)
    throw new Error('Give a row, as in: modelyard predict churn tenure=2');
  const json = await readJson(first);
  if (Array.isArray((json as PredictRequest | null)?.instances)) return json as PredictRequest;
  return { instances: (Array.isArray(json) ? json : [json]) as Row[] };
}

function cellsOf({ probabilities = {}, ...rest }: Prediction): [string, unknown][] {
  return [
    ...Object.entries(rest),
    ...Object.entries(probabilities).map(([label, p]): [string, unknown] => [`p(${label})`, p]),
  ];
}

export function addPredictionCommands(program: Command): void {
  clientCommand(
    program,
    'predict <model> [row...]',
    'Score rows: column=value pairs, JSON, a JSON file, or standard input.',
    'predict churn tenure=2 Contract=Month-to-month',
    `predict churn@2 '{"tenure": 2}'`,
    'predict churn rows.json --json',
  )
    .option('--threshold <p>', "overrides the version's threshold", toNumber)
    .action(async (ref: string, given: string[], options: CommonOptions & { threshold?: number }) => {
      const request = await readRequest(given);
      const answer = await connect(options).predict(ref, {
        ...request,
        threshold: options.threshold ?? request.threshold,
      });
      const rows = answer.predictions.map(cellsOf);
      print(options, answer, () => [
        `${answer.model}@${answer.version}`,
        table(
          ['row', ...rows[0].map(([name]) => name)],
          rows.map((cells, row) => [row, ...cells.map(([, value]) => value)]),
        ),
        warningLines(answer.warnings),
      ]);
    });

  clientCommand(
    program,
    'recommend <model> [user]',
    "List a user's top items.",
    'recommend films 42',
    'recommend films 42 -n 5 --exclude 318,356',
  )
    .option('-n, --n <count>', 'how many (default: 10)', toNumber)
    .option('--exclude <a,b>', 'items to leave out', toList)
    .option('--include-seen', 'keep items that the user already has')
    .action(async (ref: string, user: string | undefined, options: CommonOptions & RecommendRequest) => {
      const { n, exclude, includeSeen } = options;
      const answer = await connect(options).recommend(ref, { user, n, exclude, includeSeen });
      const names = Object.keys(answer.items.at(0)?.attributes ?? {});
      const rows = answer.items.map(({ item, score, attributes }, place) => [
        place + 1,
        item,
        score,
        ...names.map((name) => attributes[name]),
      ]);
      print(options, answer, () => [
        `${answer.model}@${answer.version}, from ${answer.source}`,
        table(['rank', 'item', 'score', ...names], rows),
        warningLines(answer.warnings),
      ]);
    });

  clientCommand(program, 'clusters <model>', "List a clustering's centres.", 'clusters spots').action(
    async (ref: string, options: CommonOptions) => {
      const answer = await connect(options).clusters(ref);
      const names = Object.keys(answer.clusters[0].center);
      const rows = answer.clusters.map(({ cluster, size, radius, radiusKm, center }) => [
        cluster,
        size,
        radius,
        radiusKm,
        ...names.map((name) => center[name]),
      ]);
      print(options, answer, () => [
        `${answer.model}@${answer.version}`,
        table(['cluster', 'size', 'radius', 'km', ...names], rows),
      ]);
    },
  );
}
