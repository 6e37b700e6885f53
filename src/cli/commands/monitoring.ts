import type { Command } from 'commander';
import type {
  FeedbackAnswer,
  FeedbackFileQuery,
  FeedbackRequest,
  LabelledRequest,
  Outcome,
  TimeWindow,
} from '../../client/index.js';
import { refOf } from '../../base/names.js';
import { plural, quoteList } from '../../base/text.js';
import { clientCommand, connect, readJson, toNumber, toPair, type CommonOptions } from '../options.js';
import { print, printable, warningLines } from '../output.js';
import { monitorView } from '../release-views.js';
import {
  addFileOptions,
  hasFileOptions,
  isFlatRecord,
  isInPlaceJson,
  isPair,
  openTableFiles,
} from '../table-files.js';

const withWindow = (command: Command, usual: string): Command =>
  command
    .option('--window <length>', `such as 15m, 24h or 7d (default: ${usual})`)
    .option('--since <time>', 'in place of --window, in ISO 8601')
    .option('--until <time>', 'in ISO 8601 (default: now)');

type FeedbackOptions = CommonOptions & FeedbackRequest & FeedbackFileQuery & { answer?: string };

/** JSON that is a list of outcomes, or a whole request. */
const requestOf = (json: unknown): FeedbackRequest =>
  Array.isArray(json) ? { outcomes: json as Outcome[] } : (json as FeedbackRequest);

async function giveFeedback(
  model: string,
  given: string[],
  options: FeedbackOptions,
): Promise<FeedbackAnswer> {
  const { url: _url, json: _json, answer: id, ...fields } = options;
  const send = (request: FeedbackRequest): Promise<FeedbackAnswer> => {
    if (hasFileOptions(fields))
      throw new Error('Options that say how to read a file need a file of outcomes.');
    return connect(options).feedback(model, { ...request, ...fields });
  };
  if (id !== undefined) return send({ outcomes: given.map((actual, index) => ({ id, index, actual })) });
  if (given.length === 0) return send({});
  if (isPair(given[0]))
    return send({ outcomes: given.map(toPair).map(([entityId, actual]) => ({ entityId, actual })) });
  if (isInPlaceJson(given[0])) return send(requestOf(await readJson(given[0])));
  const { source, json } = await openTableFiles(given);
  const request = requestOf(json ?? {});
  const isRequest = Array.isArray(json)
    ? json.every(isFlatRecord) && Object.keys(fields).length === 0
    : (request.outcomes ?? request.dataset) !== undefined;
  return isRequest ? send(request) : connect(options).feedbackFile(model, source, fields);
}

export function addMonitoringCommands(program: Command): void {
  withWindow(
    clientCommand(
      program,
      'monitor <model>',
      'Show traffic, latency, live quality and drift.',
      'monitor churn',
      'monitor churn@2 --window 7d',
    ),
    '24h',
  ).action(async (ref: string, options: CommonOptions & TimeWindow) => {
    const { window, since, until } = options;
    const monitor = await connect(options).monitor(ref, { window, since, until });
    print(options, monitor, () => monitorView(monitor));
  });

  for (const [verb, muted, summary] of [
    ['mute', true, "Stop reporting a column's drift."],
    ['unmute', false, "Report a muted column's drift again."],
  ] as const) {
    clientCommand(program, `${verb} <model> <column>`, summary, `${verb} churn tenure`).action(
      async (model: string, column: string, options: CommonOptions) => {
        const answer = await connect(options).mute(model, { column, muted });
        print(options, answer, () => [
          printable(`Muted in ${model}: ${quoteList(answer.muted, Infinity) || 'no column'}.`),
        ]);
      },
    );
  }

  addFileOptions(
    clientCommand(
      program,
      'feedback <model> [outcome...]',
      'Join real outcomes to predictions: yourId=actual pairs, JSON, a file, or a dataset.',
      'feedback churn 7590-VHVEG=Yes 5575-GNVDE=No',
      'feedback churn --answer 019b3c5e-8a10-7000-9d0e-3f1c2b7a9e44 Yes',
      'feedback churn --dataset outcomes --id-column customerID --actual-column Churn',
      'feedback churn outcomes.xlsx --id-column customerID --actual-column Churn',
    ),
  )
    .option('--answer <id>', 'the outcomes are those of this answer, in order')
    .option('--dataset <ref>', 'a table of outcomes')
    .option('--id-column <column>', "the file's or dataset's column of your own ids")
    .option('--actual-column <column>', 'its column of outcomes')
    .action(async (model: string, given: string[], options: FeedbackOptions) => {
      const answer = await giveFeedback(model, given, options);
      print(options, answer, () => [
        `Matched ${plural(answer.matched, 'outcome')}; ${answer.unmatched} unmatched.`,
        warningLines(answer.warnings ?? []),
      ]);
    });

  withWindow(
    clientCommand(
      program,
      'labelled <model> <output>',
      'Store the instances that have outcomes as a dataset.',
      'labelled churn recent --window 30d',
    ),
    'all',
  )
    .option('--version <n>', 'only what this version answered', toNumber)
    .action(async (model: string, output: string, options: CommonOptions & LabelledRequest) => {
      const { url: _url, json: _json, ...request } = options;
      const dataset = await connect(options).labelled(model, { ...request, output });
      print(options, dataset, () => [
        `${refOf(dataset)} holds ${plural(dataset.rows, 'row')}.`,
        warningLines(dataset.warnings),
      ]);
    });
}
