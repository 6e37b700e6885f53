import { countBelow } from '../../numeric/arrays.js';
import type { ColumnReference } from '../../contract/monitoring.js';
import { freeTextColumns, labelColumns } from '../../features/encoders/index.js';
import type { Pipeline } from '../../features/pipeline.js';
import { describeColumn, describePresence } from '../../models/distribution.js';
import { Random } from '../../numeric/random.js';
import type { Traces } from '../../registry/models.js';
import type { Frame } from '../load.js';
import { encodeHeldOut } from '../promotion/held-out.js';
import { testedOf } from '../promotion/tested.js';
import { unionOf } from '../split.js';
import type { Trained } from './trained.js';

const MOST_REFERENCE_ROWS = 100_000;
const REFERENCE_STREAM = 120;

/** Of the rows below `end` that the ascending `test` lacks, one from each of so many equal stretches. */
export function sampleOutside(test: Int32Array, end: number, random: Random): Int32Array {
  const others = end - countBelow(test, end);
  const sample = new Int32Array(Math.min(others, MOST_REFERENCE_ROWS));
  const startOf = (stretch: number): number => Math.floor((stretch * others) / sample.length);
  for (let stretch = 0, skipped = 0; stretch < sample.length; stretch++) {
    const place = startOf(stretch) + random.below(startOf(stretch + 1) - startOf(stretch));
    while (skipped < test.length && test[skipped] <= place + skipped) skipped++;
    sample[stretch] = place + skipped;
  }
  return sample;
}

/** Rows that training dropped count too, and gaps stay gaps, since requests will have both. */
function referenceOf(pipeline: Pipeline, frame: Frame, test: Int32Array, seed: number): ColumnReference[] {
  const rows = sampleOutside(test, frame.ownRows, new Random(seed, REFERENCE_STREAM));
  const categorical = labelColumns(pipeline.features);
  const freeText = freeTextColumns(pipeline.features);
  return pipeline.inputs.map(({ name }) =>
    freeText.has(name)
      ? describePresence(frame.unfilled(name), rows)
      : describeColumn(frame.unfilled(name), rows, categorical.has(name)),
  );
}

/** A refit holds out only the rows that were dropped, such as those whose outcome was not known yet. */
function heldOutOf({ parts: { train, test }, beforeRefit }: Trained, { ownRows }: Frame): string | undefined {
  if (!beforeRefit) return encodeHeldOut(train, ownRows);
  const used = unionOf(train, test.subarray(0, countBelow(test, ownRows)));
  return used.length < ownRows ? encodeHeldOut(used, ownRows) : undefined;
}

export function tracesOf(trained: Trained, frame: Frame, seed: number): Traces {
  const { model, parts } = trained;
  return {
    reference:
      model.task === 'recommendation' ? undefined : referenceOf(model.pipeline, frame, parts.test, seed),
    heldOut: heldOutOf(trained, frame),
    tested: testedOf(trained, frame),
  };
}
