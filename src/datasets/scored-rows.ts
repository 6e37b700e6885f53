import type { Row, Task } from '../contract/common.js';
import type { Prediction } from '../contract/serving.js';
import type { StoredColumn } from './stored-table.js';

export const ERROR_COLUMN = 'error';
export const OUTLIER_COLUMN = 'outlier';

/** One for each label. SQL ignores case, so a label that repeats an earlier one but for case gets a number. */
export function probabilityColumns(labels: readonly string[]): string[] {
  const given = new Set(labels.map((label) => label.toLowerCase()));
  const taken = new Set<string>();
  return labels.map((label) => {
    const stem = label.replace(/\p{Cc}/gu, ' ');
    const clashes = (name: string): boolean =>
      taken.has(name.toLowerCase()) || (name !== label && given.has(name.toLowerCase()));
    let name = stem;
    for (let copy = 2; clashes(name); copy++) name = `${stem}_${copy}`;
    taken.add(name.toLowerCase());
    return `probability_${name}`;
  });
}

/** What a batch adds to each row, before `error`. */
export function scoreColumns(task: Task, labels: readonly string[], hasBuckets: boolean): StoredColumn[] {
  const number = (name: string): StoredColumn => ({ name, type: 'number' });
  if (task === 'clustering') return [{ name: 'prediction', type: 'integer' }, number('distance')];
  if (task !== 'classification') return [number('prediction')];
  const details = [...probabilityColumns(labels), ...(hasBuckets ? ['value'] : [])];
  return [{ name: 'prediction', type: 'string' }, ...details.map(number)];
}

/** A row of a batch's output, as `predict` answered it. Undefined for a row that was not scored, or a recommendation. */
export function predictionOfRow(
  row: Row,
  task: Task,
  labels: readonly string[] = [],
  hasBuckets = false,
): Prediction | undefined {
  const { prediction, distance, value } = row;
  if (prediction === null || prediction === undefined || task === 'recommendation') return undefined;
  if (task === 'regression') return { value: Number(prediction) };
  if (task === 'clustering') {
    const outlier = (row[OUTLIER_COLUMN] ?? undefined) as boolean | undefined;
    return { cluster: Number(prediction), distance: Number(distance), outlier };
  }
  const probabilities = Object.fromEntries(
    probabilityColumns(labels).map((column, index) => [labels[index], Number(row[column])]),
  );
  return { label: prediction as string, probabilities, ...(hasBuckets && { value: Number(value) }) };
}
