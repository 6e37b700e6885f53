import { quote, quoteList } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import type { TrainSpec } from '../../contract/spec.js';
import type { Candidate } from '../../features/candidates.js';
import type { Outcomes } from '../association.js';
import type { Finish } from '../aside.js';
import type { Frame } from '../load.js';
import type { SupervisedPlan } from '../plan/plan.js';
import { hasEnoughVariety, sampleOutcomes } from './leakage/sample.js';
import { findColumnLeak, SHARES, type Leak } from './leakage/single-column.js';
import { searchFormulas, type FormulaQuery, type FoundFormula } from './leakage/step.js';
import { sampleColumns } from './leakage/variables.js';
import { excluding } from './remedies.js';

export type { Leak };

const LEAST_ROWS = 30;

interface Finding {
  column: string;
  isProblem: boolean;
  message: string;
}

const percent = (share: number): string => `${Math.floor(100 * share)}%`;

function describeColumn({ column, byGaps, share }: Leak, isProblem: boolean, target: string): Finding {
  const subject = byGaps ? `Whether ${quote(column)} is missing` : `The column ${quote(column)} alone`;
  const message = `${subject} explains ${percent(share)} of the variation in ${quote(target)}. If it is a copy of the target, or is known only afterwards, the metrics will not hold in use: put it in exclude.`;
  return { column, isProblem, message };
}

function describeFormula({ formula, columns, planned, unused }: FoundFormula): Finding[] {
  const isProblem = formula.isTotal || (unused.length === 0 && !formula.isTentative);
  return columns.map((column) => {
    const sentences = [
      `${formula.text}, in ${percent(formula.share)} of the rows checked.`,
      formula.isTotal && `So ${quote(column)} is a part of the target.`,
      unused.length > 0 && `The model does not use ${quoteList(unused)}, but it does use ${quote(column)}.`,
      `If ${quote(column)} is known only once the target is, the metrics will not hold in use: put it in exclude.`,
      formula.columns.length > 1 &&
        'The data cannot show which columns of a formula are known at prediction time; keep any that are.',
      planned.length > 0 &&
        `The remedy keeps ${quoteList(planned)}, which the name suggests is known in advance.`,
    ];
    return { column, isProblem, message: sentences.filter(Boolean).join(' ') };
  });
}

/** Every warning has the same remedy, so that applying any one of them removes the whole set. */
function toWarnings(findings: readonly Finding[], spec: TrainSpec, features: number): Warning[] {
  const columns = findings.map(({ column }) => column);
  // Excluding every feature would leave a spec that cannot be trained.
  const remedy = columns.length < features && { remedy: excluding(spec, columns) };
  return findings.map(({ column, isProblem, message }) => ({
    code: 'POSSIBLE_LEAKAGE',
    column,
    message,
    severity: isProblem ? 'problem' : 'question',
    ...remedy,
  }));
}

const countSources = (features: readonly { source: string }[]): number =>
  new Set(features.map(({ source }) => source)).size;

/** The warnings for single columns that another engine measured, which reports only their shares. */
export function leakWarnings(
  leaks: readonly Leak[],
  { spec, kind, target, features }: SupervisedPlan,
): Warning[] {
  const findings = leaks.flatMap((leak) => {
    const evidence = kind === 'classification' ? 'class' : leak.byGaps ? 'missing' : 'number';
    const { question, problem } = SHARES[evidence];
    // A category that explains a number is more often a store than a copy.
    const isGroups =
      evidence === 'number' &&
      !features.some(({ source, kind }) => source === leak.column && kind === 'numeric');
    if (leak.share < (isGroups ? problem : question)) return [];
    return describeColumn(leak, !isGroups && leak.share >= problem, target);
  });
  return toWarnings(findings, spec, countSources(features));
}

const noLeaks: Finish<Warning[]> = () => Promise.resolve([]);

/**
 * Warns of the features that give the target away on the training rows, alone or in a formula. `forms` are the target
 * as it is learned, and then the number behind it if it is cut into buckets. `beginSearch` may hand the search for
 * formulas to another worker.
 */
export function beginLeaks(
  features: readonly Candidate[],
  frame: Frame,
  forms: readonly Outcomes[],
  { spec, target }: Pick<SupervisedPlan, 'spec' | 'target'>,
  labels?: readonly string[],
  beginSearch = (query: FormulaQuery): Finish<FoundFormula[]> =>
    () =>
      Promise.resolve(searchFormulas(query)),
): Finish<Warning[]> {
  if (forms[0].rows.length < LEAST_ROWS) return noLeaks;
  const samples = forms.map(sampleOutcomes);
  if (!samples.every(hasEnoughVariety)) return noLeaks;
  const findings = new Map<string, Finding>();
  // A pair is judged by its columns, and a target that follows the passing of time is not given away by it.
  for (const feature of features.filter(({ kind, partner }) => partner === undefined && kind !== 'time')) {
    const unfilled = frame.unfilled(feature.source);
    for (const [index, outcomes] of forms.entries()) {
      if (findings.get(feature.source)?.isProblem) break;
      const leak = findColumnLeak(feature, unfilled, outcomes, samples[index]);
      if (leak) findings.set(leak.column, describeColumn(leak, leak.isProblem, target));
    }
  }

  const used = new Set(features.flatMap(({ source, partner }) => [source, partner ?? source]));
  const columns = [
    ...frame.columns.filter(({ name }) => name !== target).map(({ name }) => frame.unfilled(name)),
    ...frame.unused.filter(({ isText }) => !isText),
  ];
  const sample = samples[samples.length - 1];
  const finishSearch = beginSearch({
    ...{ sample, columns: sampleColumns(columns, sample.rows), target, labels },
    known: [...findings.values()].filter(({ isProblem }) => isProblem).map(({ column }) => column),
    unused: columns.map(({ name }) => name).filter((name) => !used.has(name)),
  });
  return async () => {
    for (const finding of (await finishSearch()).flatMap(describeFormula))
      findings.set(finding.column, finding);
    return toWarnings([...findings.values()], spec, used.size);
  };
}
