import { deserialize } from 'node:v8';
import type { FeedbackAnswer, FeedbackFileQuery, Outcome } from '../../contract/monitoring.js';
import { columnFinder, requireColumn } from '../../base/names.js';
import { withSeverities } from '../../base/warnings.js';
import type { BodyFile } from '../../datasets/cells/body-files.js';
import type { Cells } from '../../datasets/cells/read-cells.js';
import type { Services } from '../services.js';

/** A row without an id or an outcome is counted as unmatched, as in a dataset of outcomes. */
function outcomesOf({ columns }: Cells, idColumn: string | undefined, actualColumn: string): Outcome[] {
  const find = columnFinder(columns.map(({ name }) => name));
  const isOurs = idColumn === undefined && find('entityId') < 0 && find('id') >= 0;
  const ids = requireColumn(columns, idColumn ?? (isOurs ? 'id' : 'entityId'), 'idColumn').values;
  const indexes = find('index') < 0 ? [] : columns[find('index')].values;
  return requireColumn(columns, actualColumn, 'actualColumn').values.flatMap((cell, row): Outcome[] => {
    const id = ids[row] as string | number | null;
    const actual = cell as Outcome['actual'];
    if (id === null) return [];
    return [isOurs ? { id: String(id), index: Number(indexes[row] ?? 0), actual } : { entityId: id, actual }];
  });
}

/** Feedback from any file that an upload reads. */
export async function giveFile(
  { feedback, files: reader, registry, settings }: Services,
  model: string,
  files: BodyFile[],
  { idColumn, actualColumn = 'actual', ...options }: FeedbackFileQuery,
  signal: AbortSignal,
): Promise<FeedbackAnswer> {
  const isNumber = registry.models.taskOf(model) === 'regression';
  const wanted = [
    { name: idColumn ?? 'entityId', type: 'string' as const },
    { name: actualColumn, type: isNumber ? ('number' as const) : ('string' as const) },
  ];
  // The outcomes are held by the serving thread, so a file may hold about as much as a JSON body.
  const { maxBodyBytes } = settings;
  const most = { rows: maxBodyBytes, cells: maxBodyBytes / 16, characters: maxBodyBytes };
  const cells = deserialize(await reader.read(files, { options, wanted, most }, signal)) as Cells;
  const outcomes = outcomesOf(cells, idColumn, actualColumn);
  const { matched, warnings = [] } = await feedback.give(model, { outcomes });
  const all = [...withSeverities(cells.warnings), ...warnings];
  return {
    matched,
    unmatched: cells.columns[0].values.length - matched,
    ...(all.length > 0 && { warnings: all }),
  };
}
