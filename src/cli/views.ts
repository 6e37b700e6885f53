import type { Comparison, Holdout, Job, Metrics, Model, ModelVersion } from '../client/index.js';
import { refOf } from '../base/names.js';
import { plural, quoteList } from '../base/text.js';
import { primaryMetricOf } from '../contract/metrics.js';
import { printable, show, table } from './output.js';
import { warningCodes, warningsView, type WarningOptions } from './warning-views.js';

const HOLDOUTS: Record<Holdout['kind'], (columns: string) => string> = {
  'new-groups': (columns) => `on new groups of ${columns}`,
  'later-rows': (columns) => `on later rows by ${columns}`,
  deduplicated: () => 'with copies on one side',
  'without-column': (columns) => `without ${columns}`,
};

export const range = (interval?: Holdout['interval']): string =>
  interval ? `${show(interval.low)} to ${show(interval.high)}` : '';

/** The primary metric comes first, and under it its estimates from stricter tests. */
function metricsTable(metrics: Metrics, { task, baseline, holdouts = [] }: ModelVersion): string {
  const { interval } = metrics;
  const rows = Object.entries(metrics)
    .filter(([name, value]) => typeof value === 'number' && name !== 'rows')
    .map(([name, value]) => [
      name,
      value,
      baseline?.[name as keyof Metrics],
      interval?.metric === name ? range(interval) : '',
    ]);
  const stricter = holdouts.map(
    ({ kind, column, columns = column === undefined ? [] : [column], value, interval }) => [
      `  ${HOLDOUTS[kind](quoteList(columns))}`,
      value,
      undefined,
      range(interval),
    ],
  );
  const isPrimary = ([name]: unknown[]): boolean => name === primaryMetricOf(task, metrics);
  return table(
    ['metric', 'value', 'baseline', interval || holdouts.length > 0 ? '95% interval' : ''],
    [...rows.filter(isPrimary), ...stricter, ...rows.filter((row) => !isPrimary(row))],
  );
}

const MOST_IMPORTANT = 8;

function importanceTable({ importance }: ModelVersion): string {
  const rows = importance.slice(0, MOST_IMPORTANT).map(({ column, importance: share }) => [column, share]);
  return rows.length > 0 ? table(['column', 'importance'], rows) : '';
}

const MOST_LEADERS = 5;
const MOST_COLUMNS = 20;
/** What the other parts of the view already tell. */
const PLAIN_TREATMENTS = ['numeric', 'categorical', 'target', 'user', 'item', 'rating', 'profile'];

const settingsOf = (params: object): string =>
  Object.entries(params)
    .map(([name, value]) => `${name}=${show(value)}`)
    .join(' ');

const andMore = (count: number, what: string): string =>
  count > 0 ? `\n(${plural(count, `more ${what}`)} with --json)` : '';

/** The ensemble, its members, and the best of the rest. */
function leaderboard({ trials }: ModelVersion): string {
  const shown = trials.filter(({ weight = 0 }, place) => place <= MOST_LEADERS || weight > 0);
  const rows = shown.map(({ algorithm, params, mean, weight }) => [
    algorithm,
    mean,
    weight,
    settingsOf(params),
  ]);
  const head = ['leaderboard', `validation ${trials[0].metric}`, 'weight', 'settings'];
  return table(head, rows) + andMore(trials.length - shown.length, 'trial');
}

/** The columns that got a special treatment or were left out. A warning may already give the reason. */
function columnLines({ columns = [], warnings, task }: ModelVersion): string {
  if (task === 'recommendation') return '';
  const warned = new Set(warnings.map(({ message }) => message));
  const special = columns.filter(({ treatedAs }) => !PLAIN_TREATMENTS.includes(treatedAs));
  const lines = special
    .filter(({ treatedAs }) => treatedAs !== 'unused')
    .map(({ column, treatedAs, reason }) => `${column}: ${treatedAs}. ${reason}`);
  const shown = lines.slice(0, MOST_COLUMNS).map(printable);
  const leftOut = new Map<string, string[]>();
  for (const { column, reason } of special.filter(({ treatedAs }) => treatedAs === 'unused')) {
    const why = warned.has(reason) ? 'See the notes.' : reason;
    leftOut.set(why, [...(leftOut.get(why) ?? []), column]);
  }
  const groups = [...leftOut].map(([why, names]) => printable(`left out: ${quoteList(names)}. ${why}`));
  return [shown.join('\n') + andMore(lines.length - shown.length, 'column'), ...groups]
    .filter(Boolean)
    .join('\n');
}

function trialsTable(version: ModelVersion): string {
  const { trials, task } = version;
  if (trials.length === 0) return '';
  if (trials.some(({ weight }) => weight !== undefined)) return leaderboard(version);
  const hasGap = trials[0].metric === 'gap';
  const head =
    task === 'clustering'
      ? ['wssse', 'silhouette', ...(hasGap ? ['gap'] : [])]
      : [trials[0].metric, '± over folds'];
  const rows = trials.map(({ algorithm, params, mean, deviation, wssse, silhouette, best }) => [
    settingsOf(params) || algorithm,
    ...(task === 'clustering' ? [wssse, silhouette, ...(hasGap ? [mean] : [])] : [mean, deviation]),
    best ? 'chosen' : '',
  ]);
  return table(['trial', ...head, ''], rows);
}

export function comparisonView({
  model,
  versions,
  sameTestRows,
  metrics,
  specDifferences,
  warnings,
}: Comparison): string[] {
  const head = versions.map((version) => `${model}@${version}`);
  const codes = warnings.map(warningCodes);
  return [
    sameTestRows
      ? 'They were tested on the same rows.'
      : 'They were NOT tested on the same rows, so a difference may come from the rows.',
    table(
      ['metric', ...head],
      metrics.map(({ metric, values }) => [metric, ...values]),
    ),
    table(
      ['spec', ...head],
      [...specDifferences.map(({ field, values }) => [field, ...values.map(show)]), ['(warnings)', ...codes]],
    ),
  ];
}

function originOf({ importedFrom, dataset, spec }: ModelVersion): string {
  return importedFrom ? `from ${printable(importedFrom)}` : `on ${dataset ? refOf(dataset) : spec.dataset}`;
}

export function versionView(version: ModelVersion, options: WarningOptions): string[] {
  const { model, algorithm, rows, metrics, positive, threshold } = version;
  const facts = [
    `${model}@${version.version}: ${algorithm} ${originOf(version)}, ${plural(rows.train, 'training row')}, ${plural(rows.test, 'test row')}`,
    `inputs: ${printable(version.inputs.map(({ name }) => name).join(', '))}`,
    ...(version.promotion ? [printable(version.promotion.reason)] : []),
    ...(positive === undefined ? [] : [`label: ${show(positive)} from a probability of ${show(threshold)}`]),
  ];
  return [
    facts.join('\n'),
    metrics ? metricsTable(metrics, version) : '',
    trialsTable(version),
    columnLines(version),
    importanceTable(version),
    ...warningsView(version, options),
  ];
}

export function modelView({ name, task, aliases, versions }: Model): string[] {
  const rows = versions.map(({ version, algorithm, dataset, headline, warnings, createdAt }) => [
    version,
    Object.keys(aliases)
      .filter((alias) => aliases[alias] === version)
      .join(', '),
    algorithm,
    dataset ? refOf(dataset) : '(external)',
    headline && `${headline.metric} ${show(headline.value)}`,
    range(headline?.interval),
    headline?.baseline,
    createdAt.slice(0, 19),
    warningCodes(warnings),
  ]);
  return [
    `${name}: ${task}`,
    table(
      [
        'version',
        'aliases',
        'algorithm',
        'dataset',
        'metric',
        '95% interval',
        'baseline',
        'created',
        'warnings',
      ],
      rows,
    ),
  ];
}

export function jobsTable(jobs: Job[]): string {
  return table(
    ['id', 'status', 'model', 'version', 'algorithm', 'seconds', 'error'],
    jobs.map(({ id, status, model, version, spec, timings, error }) => [
      id,
      status,
      model,
      version,
      'algorithm' in spec ? spec.algorithm : 'batch',
      timings.totalMs / 1000,
      error?.code,
    ]),
  );
}
