import { countBelow, keepRows } from '../../numeric/arrays.js';
import { ModelyardError } from '../../base/errors.js';
import { asCategories } from '../../features/categories.js';
import { buildColumn, countCodes, lengthOf, valueAt, type Column } from '../../features/table.js';
import { isMissing, labelOf, readValue } from '../../features/values.js';
import { SpellingIndex } from '../../base/spelling.js';
import { readLabel } from '../../models/outcome.js';
import { plural, quote, quoteList } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import { invalidSpec, type SupervisedPlan } from '../plan/plan.js';
import { MAX_CLASSES, tooFewClasses, tooManyClasses } from '../plan/target.js';
import { countClasses, type Parts, type Strata } from '../split.js';

export interface Classes extends Strata {
  labels: string[];
  /** Of two classes, the one to find. */
  positive?: number;
  /** From `buckets`: the number that each class stands for. */
  values?: number[];
}

/** A numeric column as the index of each value's bucket. */
export function bucketsOf(column: Column, splits: number[]): Column {
  return buildColumn(column, lengthOf(column), (row) => {
    const value = valueAt(column, row) as number;
    const below = countBelow(splits, value);
    return Number.isNaN(value) ? NaN : below + Number(splits[below] === value);
  });
}

/** The target's values as strata. Refuses a table whose own rows cannot make classes. */
export function readStrata(target: Column, ownRows: Int32Array): Strata & { labels: string[] } {
  const column = asCategories(target);
  const counts = countCodes(column, ownRows);
  const present = column.dictionary.filter((_, code) => counts[code] > 0);
  if (present.length < 2) throw tooFewClasses(target.name, present);
  if (present.length > Math.min(MAX_CLASSES, Math.max(10, ownRows.length / 2)))
    throw tooManyClasses(target.name, present.length);
  const lone = column.dictionary.filter((_, code) => counts[code] === 1);
  // A count's tail grows by single rows, which must not stop a model from being retrained.
  const isTailOfCounts = target.type === 'number' && present.length - lone.length > 2;
  if (lone.length > 0 && !isTailOfCounts) {
    const which = lone.length === 1 ? `class ${quote(lone[0])} has` : `classes ${quoteList(lone)} each have`;
    const message = `In the target ${quote(target.name)}, the ${which} only one row. Every class needs at least 2: add rows, merge classes with derive, or remove the row.`;
    throw new ModelyardError('NOT_ENOUGH_DATA', message, { column: target.name });
  }
  return { codes: column.codes, count: column.dictionary.length, labels: column.dictionary };
}

function choosePositive(
  { spec, livePositive }: SupervisedPlan,
  target: Column,
  labels: string[],
  counts: number[],
): number | undefined {
  if (labels.length > 2) {
    const field = (['positive', 'threshold'] as const).find((name) => spec[name] !== undefined);
    if (field)
      throw invalidSpec(
        field,
        `${field} is for two classes, and ${quote(target.name)} has ${labels.length}. Leave it out.`,
      );
    return undefined;
  }
  if (spec.positive === undefined) return readLabel(labels, livePositive) ?? (counts[0] < counts[1] ? 0 : 1);
  const value = readValue(target, spec.positive) ?? NaN;
  const positive = isMissing(value)
    ? -1
    : (new SpellingIndex(labels).find(labelOf(target.type, value)) ?? -1);
  if (positive >= 0) return positive;
  throw invalidSpec(
    'positive',
    `positive is ${quote(spec.positive)}, but the classes of ${quote(target.name)} are ${quoteList(labels)}.`,
  );
}

/** The classes are those of the training rows. A test row of any other cannot be scored, and is counted. */
export function settleClasses(
  plan: SupervisedPlan,
  target: Column,
  strata: ReturnType<typeof readStrata>,
  { train, test }: Parts,
  warnings: Warning[],
): { classes: Classes; test: Int32Array } {
  const counts = countClasses(strata, train);
  const labels = strata.labels.filter((_, code) => counts[code] > 0);
  if (labels.length < 2) {
    const message = `The split leaves only the class ${quoteList(labels)} of ${quote(target.name)} in the training part. Choose another split.`;
    throw new ModelyardError('NOT_ENOUGH_DATA', message, { field: 'split', column: target.name });
  }
  const positive = choosePositive(
    plan,
    target,
    labels,
    counts.filter((count) => count > 0),
  );
  if (labels.length === strata.count) return { classes: { ...strata, positive }, test };

  const renumbered = strata.labels.map((label) => labels.indexOf(label));
  const codes = strata.codes.map((code) => renumbered[code] ?? -1);
  const known = keepRows(test, (row) => codes[row] >= 0);
  if (known.length < test.length) {
    const others = quoteList(strata.labels.filter((_, code) => counts[code] === 0));
    const message = `Left out ${plural(test.length - known.length, 'test row')} whose class (${others}) is in no training row. The model can never give that label, and the metrics do not show it.`;
    warnings.push({ code: 'ROWS_DROPPED', column: target.name, message });
  }
  return { classes: { codes, count: labels.length, labels, positive }, test: known };
}
