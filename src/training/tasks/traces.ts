import { indices, keepRows } from '../../arrays.js';
import type { ColumnReference } from '../../contract/monitoring.js';
import type { Pipeline } from '../../features/pipeline.js';
import { describeColumn } from '../../models/distribution.js';
import { Random } from '../../random.js';
import type { Traces } from '../../registry/models.js';
import type { Frame } from '../load.js';
import { encodeHeldOut } from '../promotion/held-out.js';
import type { Trained } from './trained.js';

const MOST_REFERENCE_ROWS = 100_000;
const REFERENCE_STREAM = 120;

/** Rows that training dropped count too, and gaps stay gaps, since requests will have both. */
function referenceOf(pipeline: Pipeline, frame: Frame, test: Int32Array, seed: number): ColumnReference[] {
  const isTest = new Uint8Array(frame.rows);
  for (let position = 0; position < test.length; position++) isTest[test[position]] = 1;
  const others = keepRows(indices(frame.ownRows), (row) => !isTest[row]);
  const rows = new Random(seed, REFERENCE_STREAM).sample(others, MOST_REFERENCE_ROWS);
  const categorical = new Set(
    pipeline.features.filter(({ kind }) => kind === 'categorical').map(({ source }) => source),
  );
  return pipeline.inputs.map(({ name }) => describeColumn(frame.unfilled(name), rows, categorical.has(name)));
}

export function tracesOf({ model, parts, beforeRefit }: Trained, frame: Frame, seed: number): Traces {
  return {
    reference:
      model.task === 'recommendation' ? undefined : referenceOf(model.pipeline, frame, parts.test, seed),
    heldOut: beforeRefit ? undefined : encodeHeldOut(parts.train, frame.ownRows),
  };
}
