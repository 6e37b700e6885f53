import { quote, quoteList } from '../../../base/text.js';
import type { Warning } from '../../../base/warnings.js';
import type { Holdout } from '../../../contract/models.js';
import type { NumberColumn } from '../../../features/table.js';
import { gatherNumbers } from '../../../numeric/cells.js';
import { mix32 } from '../../../numeric/random.js';
import { groupRows } from '../../groups.js';
import { groupBy, type Grouping } from '../../treatments/statistics.js';
import { excluding, splitting } from '../remedies.js';
import type { Copies } from './copies.js';
import type { Entity } from './entities.js';
import type { Experiments } from './experiments.js';
import { measure, type Measurement } from './measure.js';
import { hashOfKeys } from './sampling.js';
import type { Subject } from './subject.js';

/** The share of a version's lead over chance whose loss matters. */
const NOTABLE_SHARE = 0.1;
/** It takes more to show that some features are an entity. */
const NOTABLE_FOR_A_GUESS = 0.2;
/** Whatever `split.test` is, since a small share of a sample would be too few rows. */
const LATEST_SHARE = 0.2;

/** A score under a stricter test, and the warning that it earns if it is much lower. */
export interface Check {
  holdout: Holdout;
  warning?: Warning;
}

const METRIC_NAMES = { auc: 'AUC', r2: 'R²' };

export const scoreInWords = ({ metric, reported }: Subject): string =>
  `${METRIC_NAMES[metric]} is ${reported.toFixed(3)}`;

export const bothScores = (subject: Subject, { value }: Pick<Holdout, 'value'>, condition: string): string =>
  `${scoreInWords(subject)} on the test rows, and about ${value.toFixed(2)} ${condition}.`;

function checkOf(
  measured: Measurement | undefined,
  about: Pick<Holdout, 'kind' | 'column' | 'columns'>,
  warn: (measured: Measurement) => Warning,
): Check | undefined {
  if (!measured) return undefined;
  const { drops, ...score } = measured;
  return { holdout: { ...about, ...score }, warning: drops ? warn(measured) : undefined };
}

function measureApart(
  experiments: Experiments,
  rows: Int32Array,
  groups: Grouping,
  leastShare = NOTABLE_SHARE,
) {
  const usual = experiments.usual(rows, 'memorising');
  const strict = experiments.divided(usual, { groups });
  return measure(experiments.subject, { usual, strict, clusters: groups, leastShare });
}

export async function checkNewGroups(experiments: Experiments, { columns, isDeclared, effect }: Entity) {
  const { subject } = experiments;
  const rows = experiments.sampleBy(hashOfKeys(columns), isDeclared && effect > 0);
  const { ids, count } = groupRows(columns, rows);
  const leastShare = isDeclared ? NOTABLE_SHARE : NOTABLE_FOR_A_GUESS;
  const measured = await measureApart(experiments, rows, { groupOf: ids, groups: count }, leastShare);
  const names = columns.map(({ name }) => name);
  const [column, isOne] = [names[0], names.length === 1];
  const entities = isOne ? `values of ${quote(column)}` : `combinations of ${quoteList(names)}`;
  return checkOf(measured, { kind: 'new-groups', column, columns: isOne ? undefined : names }, (score) => ({
    code: 'GROUP_LEAKAGE',
    column,
    message: `${bothScores(subject, score, `for new ${entities}`)} The same ones are in both training and test, and the model recognises them. Will it predict for new ones? If so, keep each on one side of the split.`,
    remedy: splitting(subject.learner.plan.spec, { group: isOne ? column : names }),
  }));
}

export async function checkCopies(experiments: Experiments, { ids, share }: Copies) {
  const { subject } = experiments;
  const rows = experiments.sampleBy((row) => mix32(ids[row]), false);
  const groups = groupBy(rows.length, (at) => ids[rows[at]]);
  const remedy = splitting(subject.learner.plan.spec, { duplicates: 'together' });
  const advice = remedy ? 'Keep copies on one side of the split.' : 'Remove them from the test dataset.';
  return checkOf(await measureApart(experiments, rows, groups), { kind: 'deduplicated' }, (score) => ({
    code: 'DUPLICATES_ACROSS_SPLIT',
    message: `${bothScores(subject, score, 'on rows that have no copy in training')} By the features used, ${Math.ceil(100 * share)}% of the test rows are copies or near copies of training rows. ${advice}`,
    remedy,
  }));
}

export async function checkLaterRows(experiments: Experiments, time: NumberColumn) {
  const { subject } = experiments;
  const { spec } = subject.learner.plan;
  const rows = experiments.sample();
  const usual = experiments.usual(rows, 'steady');
  const strict = experiments.divided(usual, {
    time: { values: gatherNumbers(time.values, rows), share: LATEST_SHARE },
  });
  const clusters = experiments.division(rows).groups;
  const measured = await measure(subject, { usual, strict, clusters, leastShare: NOTABLE_SHARE });
  return checkOf(measured, { kind: 'later-rows', column: time.name }, (score) => ({
    code: 'TEMPORAL_LEAKAGE',
    column: time.name,
    message: `${bothScores(subject, score, `on the latest rows by ${quote(time.name)}`)} The test rows were drawn from the same period as the training rows. Will it predict the future? If so, test on the latest rows.`,
    remedy: splitting(spec, { by: time.name }),
  }));
}

export async function checkWithout(experiments: Experiments, columns: string[], leastShare: number) {
  const { subject } = experiments;
  const rows = experiments.sample();
  const measured = await measure(subject, {
    usual: experiments.usual(rows, 'steady'),
    strict: experiments.without(columns, rows, 'steady'),
    clusters: experiments.division(rows).groups,
    leastShare,
  });
  const [column] = columns;
  const about = {
    kind: 'without-column',
    column,
    columns: columns.length > 1 ? columns : undefined,
  } as const;
  return checkOf(measured, about, (score) => ({
    code: 'DOMINANT_COLUMN',
    column,
    message: `${bothScores(subject, score, `without ${quote(column)}`)} Is its value known at prediction time? If it is only known afterwards, exclude it.`,
    remedy: excluding(subject.learner.plan.spec, columns),
  }));
}
