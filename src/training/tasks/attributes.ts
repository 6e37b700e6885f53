import { withEngine } from '../../datasets/engine.js';
import { InputsApart } from '../../datasets/inputs-apart.js';
import { readRows } from '../../datasets/rows.js';
import { isMissing, labelOf, readValue } from '../../features/values.js';
import { IdIndex } from '../../models/id-index.js';
import type { Ids, RecommenderData } from '../../models/model-data.js';
import { plural, quoteList } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import type { RecommendationPlan } from '../plan/plan.js';

const PAGE_ROWS = 100_000;

type Attributes = RecommenderData['attributes'];

/** The other columns of the items' table, in the order of `items`. The first row of a repeated key counts. */
export async function readAttributes(
  source: RecommendationPlan['attributes'],
  items: Ids,
  warnings: Warning[],
): Promise<Attributes> {
  if (!source) return [];
  const { table, key } = source;
  const index = new IdIndex(items);
  const attributes: Attributes = table.columns
    .filter(({ name }) => name !== key)
    .map(({ name }) => ({ name, values: items.ids.map(() => null) }));
  const matched = new Uint8Array(items.ids.length);

  const apart = new InputsApart(table);
  await withEngine({ threads: 1 }, async (engine) => {
    const spelled = await apart.open(engine, [], items.type === 'string' ? [key] : []);
    for (let offset = 0; offset < table.rows; offset += PAGE_ROWS) {
      for (const row of await readRows(engine, spelled.table, PAGE_ROWS, offset)) {
        const id = readValue({ name: key, type: 'string' }, row[key]) ?? NaN;
        const item = isMissing(id) ? -1 : index.find(labelOf('string', id), 'items.key');
        if (item < 0 || matched[item]) continue;
        matched[item] = 1;
        for (const { name, values } of attributes) values[item] = row[name];
      }
    }
  }).finally(() => apart.close());
  const unmatched = items.ids.filter((_, item) => !matched[item]);
  if (unmatched.length > 0) {
    const message = `The items' table has no row for ${plural(unmatched.length, 'item')} (${quoteList(unmatched, 3)}), whose attributes are null. Check items.key.`;
    warnings.push({ code: 'ITEMS_WITHOUT_ATTRIBUTES', column: key, message });
  }
  return attributes;
}
