import { labelColumns } from '../../features/encoders/index.js';
import { withRanges } from '../../features/ranges.js';
import type { NumberColumn } from '../../features/table.js';
import { Random } from '../../numeric/random.js';
import { findSentinels } from '../insight/sentinels.js';
import type { Frame } from '../load.js';
import { sourcesOf } from './preparation.js';
import { allRowsOf } from '../split.js';
import type { Trained } from './trained.js';

/** A code that is rarer than one in so many rows does little harm. */
const MOST_SENTINEL_ROWS = 100_000;
const SENTINEL_STREAM = 121;

/** Records each input's range in the model, and warns of values in them that may stand for missing ones. */
export function reviewRanges(trained: Trained, frame: Frame, columnNames: readonly string[]): Trained {
  const { model, report, parts } = trained;
  if (model.task === 'recommendation') return trained;
  const { refit, target, seed = 0 } = report.spec;
  const rows = refit && parts.test.length > 0 ? allRowsOf(parts) : parts.train;
  const pipeline = withRanges(model.pipeline, (name) => frame.unfilled(name), rows);
  const codes = labelColumns(pipeline.features);
  const names = pipeline.inputs.map(({ name }) => name).filter((name) => !codes.has(name));
  if (model.task === 'regression' && target !== undefined) names.push(target);
  const numbers = [...new Set(names)]
    .map((name) => frame.unfilled(name))
    .filter((column): column is NumberColumn => column.type === 'number');
  const sentinels = findSentinels(
    numbers,
    new Random(seed, SENTINEL_STREAM).sample(rows, MOST_SENTINEL_ROWS),
    { spec: report.spec, features: sourcesOf(pipeline), columnNames },
  );
  return {
    ...trained,
    model: { ...model, pipeline },
    report: { ...report, warnings: [...report.warnings, ...sentinels] },
  };
}
