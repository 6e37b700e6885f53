import type { DatasetVersion } from '../contract/datasets.js';
import type { Target } from '../contract/models.js';
import { storedTable } from '../datasets/datasets.js';
import { findRows, type FoundRow } from '../datasets/matching.js';
import { predictionOfRow } from '../datasets/scored-rows.js';
import { refOf, requireColumn } from '../base/names.js';
import type { Registry } from '../registry/index.js';
import type { Labelled } from '../prediction-log/store.js';

// A batch's scores stay in its output. Only the rows that get an outcome are copied to the log.

type Scored = Pick<Labelled, 'position' | 'call' | 'instance' | 'answer'> & { entity: string };

async function* scoredRows(
  chunks: AsyncIterable<FoundRow[]>,
  { task, labels }: Target,
  inputs: number,
): AsyncGenerator<Scored[]> {
  for await (const chunk of chunks) {
    yield chunk.flatMap(({ id: entity, position, row }) => {
      const prediction = predictionOfRow(row, task, labels);
      if (!prediction) return [];
      const instance = JSON.stringify(Object.fromEntries(Object.entries(row).slice(0, inputs)));
      return { entity, position, call: 'predict' as const, instance, answer: JSON.stringify(prediction) };
    });
  }
}

/** A user's rows stand together, in the order of their ranks. */
async function* scoredLists(chunks: AsyncIterable<FoundRow[]>): AsyncGenerator<Scored[]> {
  let rows: FoundRow[] = [];
  const takeList = (): Scored => {
    const [{ id: entity, position }] = rows;
    const answer = JSON.stringify(rows.map(({ row }) => String(row.item)));
    rows = [];
    return { entity, position, call: 'recommend', instance: JSON.stringify({ user: entity }), answer };
  };
  for await (const chunk of chunks) {
    const lists = [];
    for (const found of chunk) {
      if (rows.length > 0 && rows[0].id !== found.id) lists.push(takeList());
      rows.push(found);
    }
    yield lists;
  }
  if (rows.length > 0) yield [takeList()];
}

function readScores(
  registry: Registry,
  output: DatasetVersion,
  target: Target,
  ids: string[],
): AsyncGenerator<Scored[]> {
  const table = storedTable(registry, output);
  const chunks = findRows(
    table,
    requireColumn(table.columns, output.scoredBy?.idColumn ?? '', 'idColumn'),
    ids,
  );
  if (target.task === 'recommendation') return scoredLists(chunks);
  return scoredRows(chunks, target, registry.datasets.get(refOf(output.parents[0])).columns.length);
}

/** Gives each entity's outcome to its row in each version's latest batch that has one, and says which were found. */
export async function labelBatches(
  registry: Registry,
  model: string,
  actuals: Map<string, unknown>,
  store: (outcomes: Labelled[]) => Promise<void>,
): Promise<Set<string>> {
  const found = new Set<string>();
  const outputs = actuals.size > 0 ? registry.datasets.scoredBy(model) : [];
  for (const target of outputs.length > 0 ? registry.models.targets(model) : []) {
    const { version } = target;
    const wanted = new Set(actuals.keys());
    for (const output of outputs.filter(({ scoredBy }) => scoredBy?.version === version)) {
      if (wanted.size === 0) break;
      const origin = {
        source: refOf(output),
        version,
        alias: null,
        predictedAt: Date.parse(output.createdAt),
      };
      for await (const rows of readScores(registry, output, target, [...wanted])) {
        for (const { entity } of rows) if (wanted.delete(entity)) found.add(entity);
        await store(
          rows.map((row) => ({ ...origin, ...row, actual: JSON.stringify(actuals.get(row.entity)) })),
        );
      }
    }
  }
  return found;
}
