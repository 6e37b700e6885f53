import { statSync } from 'node:fs';
import { columnFinder, refOf } from '../base/names.js';
import type { ModelyardClient, TrainRequest } from '../client/index.js';
import { filesAtAll } from './table-files.js';

/** A folder counts only if it is written as a path, since a dataset may well share its name. */
const isPath = (source: string): boolean =>
  /[\\/]/.test(source) || statSync(source, { throwIfNoEntry: false })?.isFile() === true;

/** The spec's `items`, with `--items` and `--items-key` on top. A file is uploaded as the dataset `<model>-items`. */
export async function resolveItems(
  client: ModelyardClient,
  { model, item, items }: Partial<TrainRequest>,
  flags: { items?: string; itemsKey?: string },
): Promise<TrainRequest['items']> {
  if (flags.items === undefined && flags.itemsKey === undefined) return items;
  const source = flags.items ?? items?.dataset;
  if (source === undefined) throw new Error('--items-key names a column of --items. Give both.');
  if (!model || !item)
    throw new Error('--items is for a recommender. Name the model, --user and --item too.');
  const isUpload = flags.items !== undefined && isPath(source);
  const dataset = await (isUpload
    ? client.upload(`${model}-items`, filesAtAll([source]))
    : client.dataset(source));
  const names = dataset.columns.map(({ name }) => name);
  const find = columnFinder(names);
  const usualKey = names[[items?.key ?? item, item, 'id'].map(find).find((index) => index >= 0) ?? 0];
  return { dataset: isUpload ? refOf(dataset) : source, key: flags.itemsKey ?? usualKey };
}
