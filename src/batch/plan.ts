import type { ColumnProfile, DatasetVersion } from '../contract/datasets.js';
import type { BatchRequest } from '../contract/jobs.js';
import type { ModelVersion } from '../contract/models.js';
import { ModelyardError } from '../base/errors.js';
import { checkName, columnFinder, refOf, requireColumn } from '../base/names.js';
import { quote, quoteList } from '../base/text.js';
import { checkInterval } from '../models/interval.js';
import { checkExplained } from '../models/item-lists.js';

const namesOf = (columns: readonly { name: string }[]): string[] => columns.map(({ name }) => name);
const refuse = (field: string, message: string) => new ModelyardError('INVALID_REQUEST', message, { field });

/** The column behind each input, matched as `predict` matches an instance's: an exact name wins. */
export function matchInputs(
  inputs: readonly { name: string }[],
  columns: readonly ColumnProfile[],
): (ColumnProfile | undefined)[] {
  const find = columnFinder(namesOf(inputs));
  const matched = inputs.map((): ColumnProfile | undefined => undefined);
  for (const column of columns) {
    const input = find(column.name);
    if (input >= 0 && matched[input]?.name !== inputs[input].name) matched[input] = column;
  }
  return matched;
}

function userColumn({ spec }: ModelVersion, dataset: DatasetVersion): string {
  const names = [spec.user ?? 'user', 'user'];
  const find = columnFinder(namesOf(dataset.columns));
  const found = names.map(find).find((index) => index >= 0);
  if (found !== undefined) return dataset.columns[found].name;
  const message = `${refOf(dataset)} has no column ${quote(names[0])}. Name the column of users in idColumn.`;
  throw new ModelyardError('UNKNOWN_COLUMN', message, { field: 'idColumn', column: names[0] });
}

function checkTabular(
  version: ModelVersion,
  dataset: DatasetVersion | undefined,
  request: BatchRequest,
): void {
  const model = `${version.model}@${version.version}`;
  const field = request.n !== undefined ? 'n' : request.explain && 'explain';
  if (field)
    throw refuse(
      field,
      `${field} is only for a recommender, and ${model} does ${version.task}. Leave it out.`,
    );
  if (!dataset) throw refuse('dataset', `${model} scores the rows of a table. Name one in dataset.`);
  if (matchInputs(version.inputs, dataset.columns).some(Boolean)) return;
  const inputs = namesOf(version.inputs);
  const message = `${refOf(dataset)} has only ${quoteList(namesOf(dataset.columns))}, but ${model} reads ${quoteList(inputs)}. Rename the columns, or name another dataset.`;
  throw new ModelyardError('NO_KNOWN_COLUMNS', message, { field: 'dataset', inputs });
}

/** Checks all that needs no rows. The answer names the dataset's version, and the id column as the table has it. */
export function pinRequest(
  request: BatchRequest,
  version: ModelVersion,
  dataset: DatasetVersion | undefined,
): BatchRequest {
  checkName(request.output, 'output dataset');
  if (request.interval !== undefined) checkInterval(request.interval, version.task, version.interval);
  const isRecommender = version.task === 'recommendation';
  if (isRecommender) checkExplained(request);
  else checkTabular(version, dataset, request);
  if (!dataset) {
    if (request.idColumn === undefined) return request;
    throw refuse('idColumn', 'idColumn names a column of dataset. Give both, or neither for every user.');
  }
  const pinned = { ...request, dataset: refOf(dataset) };
  if (request.idColumn !== undefined)
    return { ...pinned, idColumn: requireColumn(dataset.columns, request.idColumn, 'idColumn').name };
  return isRecommender ? { ...pinned, idColumn: userColumn(version, dataset) } : pinned;
}
