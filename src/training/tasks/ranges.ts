import { defineStep, onePerShard } from '../../algorithms/shards.js';
import { labelColumns } from '../../features/encoders/index.js';
import { rangeOf } from '../../features/summary.js';
import type { NumberColumn } from '../../features/table.js';
import { Random } from '../../numeric/random.js';
import { ALONE } from '../aside.js';
import { findSentinels } from '../insight/sentinels.js';
import type { Frame } from '../load.js';
import { sourcesOf } from './preparation.js';
import { allRowsOf } from '../split.js';
import type { Trained } from './trained.js';

/** A code that is rarer than one in so many rows does little harm. */
const MOST_SENTINEL_ROWS = 100_000;
const SENTINEL_STREAM = 121;

const rangesStep = defineStep(
  'evaluate/ranges',
  (
    { columns, rows, sample }: { columns: NumberColumn[]; rows: Int32Array; sample: Int32Array },
    { index },
  ) => {
    const range = rangeOf(columns[index], rows);
    return { range, extremes: sample.length < rows.length ? rangeOf(columns[index], sample) : range };
  },
);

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
  const found = await runner.begin(rangesStep, { columns, rows, sample }, onePerShard(columns.length))();

  const ranges = new Map(columns.map(({ name }, index) => [name, found[index].range]));
  const inputs = model.pipeline.inputs.map((input) =>
    ranges.has(input.name) ? { ...input, range: ranges.get(input.name) } : input,
  );
  const pipeline = { ...model.pipeline, inputs };
  const context = { spec: report.spec, features: sourcesOf(pipeline), columnNames };
  const sentinels = columns.flatMap((column, index) =>
    column.type === 'number' && !codes.has(column.name)
      ? findSentinels(column, sample, found[index].extremes ?? [], context)
      : [],
  );
  return {
    ...trained,
    model: { ...model, pipeline },
    report: { ...report, warnings: [...report.warnings, ...sentinels] },
  };
}
