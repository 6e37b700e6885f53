import { defineStep, onePerShard } from '../../algorithms/shards.js';
import { labelColumns } from '../../features/encoders/index.js';
import { keepSummary, keptSummary, measureNumbers, rangeOf } from '../../features/summary.js';
import type { NumberColumn } from '../../features/table.js';
import type { Numbers } from '../../numeric/cells.js';
import { Random } from '../../numeric/random.js';
import { ALONE, type AsideRunner } from '../aside.js';
import { findSentinels } from '../insight/sentinels.js';
import type { Frame } from '../load.js';
import { sourcesOf } from './preparation.js';
import { allRowsOf } from '../split.js';
import type { Trained } from './trained.js';

/** A code that is rarer than one in so many rows does little harm. */
const MOST_SENTINEL_ROWS = 100_000;
const SENTINEL_STREAM = 121;

const summaryStep = defineStep(
  'evaluate/ranges',
  ({ columns, rows }: { columns: Numbers[]; rows: Int32Array }, { index }) =>
    measureNumbers(columns[index], rows),
);

/** Makes the summaries that fitting has not left behind, for `rangeOf` to look up. */
async function summariseRest(all: NumberColumn[], rows: Int32Array, runner: AsideRunner): Promise<void> {
  const columns = all.map(({ values }) => values).filter((values) => !keptSummary(values, rows));
  const summaries = await runner.begin(summaryStep, { columns, rows }, onePerShard(columns.length))();
  summaries.forEach((summary, index) => keepSummary(columns[index], rows, summary));
}

/** Records each input's range in the model, and warns of values in them that may stand for missing ones. */
export async function reviewRanges(
  trained: Trained,
  frame: Frame,
  columnNames: readonly string[],
  runner = ALONE,
): Promise<Trained> {
  const { model, report, parts } = trained;
  if (model.task === 'recommendation') return trained;
  const { refit, target, seed = 0 } = report.spec;
  const rows = refit && parts.test.length > 0 ? allRowsOf(parts) : parts.train;
  const names = new Set(model.pipeline.inputs.map(({ name }) => name));
  const codes = labelColumns(model.pipeline.features);
  if (model.task === 'regression' && target !== undefined) names.add(target);
  const columns = [...names]
    .map((name) => frame.unfilled(name))
    .filter((column): column is NumberColumn => column.type === 'number' || column.type === 'timestamp');
  const sample = new Random(seed, SENTINEL_STREAM).sample(rows, MOST_SENTINEL_ROWS);
  const numbers = columns.filter(({ name, type }) => type === 'number' && !codes.has(name));
  await summariseRest(columns, rows, runner);
  await summariseRest(numbers, sample, runner);

  const ranges = new Map(columns.map((column) => [column.name, rangeOf(column, rows)]));
  const inputs = model.pipeline.inputs.map((input) =>
    ranges.has(input.name) ? { ...input, range: ranges.get(input.name) } : input,
  );
  const pipeline = { ...model.pipeline, inputs };
  const context = { spec: report.spec, features: sourcesOf(pipeline), columnNames };
  const sentinels = findSentinels(numbers, sample, context);
  return {
    ...trained,
    model: { ...model, pipeline },
    report: { ...report, warnings: [...report.warnings, ...sentinels] },
  };
}
