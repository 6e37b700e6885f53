import { withEngine } from '../../datasets/engine.js';
import { InputsApart } from '../../datasets/inputs-apart.js';
import { readRows } from '../../datasets/rows.js';
import { isMissing, labelOf, readValue } from '../../features/values.js';
import { findNeighbours } from '../../models/cold-items.js';
import { IdIndex } from '../../models/id-index.js';
import type { Ids, RecommenderData } from '../../models/model-data.js';
import { plural, quoteList } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import type { RecommendationPlan } from '../plan/plan.js';

const PAGE_ROWS = 100_000;
/** Each is stored with its attributes, and scored for every list that it could enter. */
const MOST_COLD_ITEMS = 100_000;

type Source = NonNullable<RecommendationPlan['attributes']>;

/** The table's other columns, for `items` in order and then for its other rows. The first row of a repeated key counts. */
async function readCatalogue({ table, key }: Source, items: Ids) {
  const index = new IdIndex(items);
  const attributes: RecommenderData['attributes'] = table.columns
    .filter(({ name }) => name !== key)
    .map(({ name }) => ({ name, values: items.ids.map(() => null) }));
  const matched = new Uint8Array(items.ids.length);
  const cold = new Set<string>();
  let rowsOverLimit = 0;

  const apart = new InputsApart(table);
  await withEngine({ threads: 1 }, async (engine) => {
    const spelled = await apart.open(engine, [], items.type === 'string' ? [key] : []);
    for (let offset = 0; offset < table.rows; offset += PAGE_ROWS) {
      for (const row of await readRows(engine, spelled.table, PAGE_ROWS, offset)) {
        const value = readValue({ name: key, type: 'string' }, row[key]) ?? NaN;
        if (isMissing(value)) continue;
        const id = labelOf('string', value);
        const item = index.find(id, 'items.key');
        if (item >= 0 ? matched[item] : cold.has(id)) continue;
        if (item < 0 && cold.size === MOST_COLD_ITEMS) {
          rowsOverLimit++;
          continue;
        }
        const place = item >= 0 ? item : items.ids.length + cold.size;
        for (const { name, values } of attributes) values[place] = row[name];
        if (item >= 0) matched[item] = 1;
        else cold.add(id);
      }
    }
  }).finally(() => apart.close());
  const unmatched = items.ids.filter((_, item) => !matched[item]);
  return { attributes, cold: [...cold], unmatched, rowsOverLimit };
}

/** Gives the model its items' attributes, and the table's items that have no interactions. */
export async function addAttributes(
  model: RecommenderData,
  source: Source | undefined,
  warnings: Warning[],
): Promise<void> {
  if (!source) return;
  const { attributes, cold, unmatched, rowsOverLimit } = await readCatalogue(source, model.items);
  const warm = model.items.ids.length;
  model.attributes = attributes;
  if (unmatched.length > 0) {
    const message = `The items' table has no row for ${plural(unmatched.length, 'item')} (${quoteList(unmatched, 3)}), whose attributes are null. Check items.key.`;
    warnings.push({ code: 'ITEMS_WITHOUT_ATTRIBUTES', column: source.key, message });
  }
  // A key that matches no item is the wrong column, and its values must not be offered as items.
  if (cold.length === 0 || unmatched.length === warm) {
    for (const { values } of attributes) values.length = warm;
    return;
  }
  if (rowsOverLimit > 0) {
    const message = `The items' table has more than ${plural(MOST_COLD_ITEMS, 'item')} without interactions, so the last ${plural(rowsOverLimit, 'row')} of them cannot be recommended. Remove the items that are no longer offered.`;
    warnings.push({ code: 'ITEMS_LEFT_OUT', column: source.key, message });
  }
  model.coldItems = cold;
  model.state = { ...model.state, ...findNeighbours(model) };
}
