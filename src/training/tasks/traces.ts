import { defineStep, onePerShard } from '../../algorithms/shards.js';
import { countBelow } from '../../numeric/arrays.js';
import type { ColumnReference } from '../../contract/monitoring.js';
import { freeTextColumns, labelColumns } from '../../features/encoders/index.js';
import type { Pipeline } from '../../features/pipeline.js';
import type { Column } from '../../features/table.js';
import { describeColumn, describePresence } from '../../models/distribution.js';
import { Random } from '../../numeric/random.js';
import type { Traces } from '../../registry/models.js';
import { ALONE, type AsideRunner, type Finish } from '../aside.js';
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
  for (let stretch = 0, start = 0, skipped = 0; stretch < sample.length; stretch++) {
    const next = Math.floor(((stretch + 1) * others) / sample.length);
    const place = start + random.below(next - start);
    while (skipped < test.length && test[skipped] <= place + skipped) skipped++;
    sample[stretch] = place + skipped;
    start = next;
  }
  return sample;
}

const numbersStep = defineStep(
  'evaluate/reference',
  ({ columns, rows }: { columns: Column[]; rows: Int32Array }, { index }) =>
    describeColumn(columns[index], rows, false),
);

/** Rows that training dropped count too, and gaps stay gaps, since requests will have both. */
function beginReference(
  pipeline: Pipeline,
  frame: Frame,
  rows: Int32Array,
  runner: AsideRunner,
): Finish<ColumnReference[]> {
  const categorical = labelColumns(pipeline.features);
  const freeText = freeTextColumns(pipeline.features);
  const inputs = pipeline.inputs.map(({ name }) => frame.unfilled(name));
  // Text stays on this thread, since its dictionary would have to be copied.
  const columns = inputs.filter(
    ({ name, type }) => type === 'number' && !categorical.has(name) && !freeText.has(name),
  );
  const finishNumbers = runner.begin(numbersStep, { columns, rows }, onePerShard(columns.length));
  return async () => {
    const numbers = new Map((await finishNumbers()).map((reference) => [reference.column, reference]));
    return inputs.map((column) =>
      freeText.has(column.name)
        ? describePresence(column, rows)
        : (numbers.get(column.name) ?? describeColumn(column, rows, categorical.has(column.name))),
    );
  };
}

/** A refit holds out only the rows that were dropped, such as those whose outcome was not known yet. */
function heldOutOf({ parts: { train, test }, beforeRefit }: Trained, { ownRows }: Frame): string | undefined {
  if (!beforeRefit) return encodeHeldOut(train, ownRows);
  const used = unionOf(train, test.subarray(0, countBelow(test, ownRows)));
  return used.length < ownRows ? encodeHeldOut(used, ownRows) : undefined;
}

export function beginTraces(trained: Trained, frame: Frame, seed: number, runner = ALONE): Finish<Traces> {
  const { model, parts } = trained;
  const sample = (): Int32Array =>
    sampleOutside(parts.test, frame.ownRows, new Random(seed, REFERENCE_STREAM));
  const finishReference =
    model.task === 'recommendation' ? undefined : beginReference(model.pipeline, frame, sample(), runner);
  const [heldOut, tested] = [heldOutOf(trained, frame), testedOf(trained, frame)];
  return async () => ({ reference: await finishReference?.(), heldOut, tested });
}
