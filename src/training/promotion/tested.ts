import { countBelow, indices, keepRows } from '../../numeric/arrays.js';
import type { Prediction } from '../../contract/serving.js';
import { jsonAt } from '../../features/table.js';
import { encodeArtifact } from '../../models/artifact.js';
import { loadModel } from '../../models/load.js';
import type { TabularData } from '../../models/model-data.js';
import { Notices, type Predictor } from '../../models/model.js';
import type { Traces } from '../../registry/models.js';
import type { Frame } from '../load.js';
import type { Trained } from '../tasks/trained.js';
import { decodeHeldOut, encodeOnly } from './held-out.js';
import { keepLists } from './tested-lists.js';

// A refit trains on the test rows too. What the version predicted for them before it is kept, so that a later
// version of the same table can still be compared with it.

/** Two classes of 100,000 rows, which is as many as a comparison takes. */
const MOST_SCORES = 200_000;

export type Tested = NonNullable<Traces['tested']>;

/** For an engine that gives no scores of its own. */
function scoreRows(data: TabularData, frame: Frame, rows: Int32Array): Float64Array {
  const columns = data.pipeline.inputs.map(({ name }) => frame.unfilled(name));
  const model = loadModel(encodeArtifact(data));
  try {
    const predict = model.predictor?.({}) as Predictor;
    const notices = new Notices();
    const scoresOf = (row: number): number[] => {
      const instance = Object.fromEntries(columns.map((column) => [column.name, jsonAt(column, row)]));
      const { value = NaN, probabilities = {} } = predict(instance, row, notices);
      return data.task === 'classification' ? data.labels.map((label) => probabilities[label]) : [value];
    };
    return Float64Array.from(Array.from(rows, scoresOf).flat());
  } finally {
    model.release();
  }
}

/** Of too many test rows, an evenly spread part is kept. */
function keepScores(data: TabularData, { parts: { test }, testScores }: Trained, frame: Frame) {
  const width = data.task === 'classification' ? data.labels.length : 1;
  const count = Math.min(test.length, Math.floor(MOST_SCORES / width));
  const positions = indices(count).map((place) => Math.floor((place * test.length) / count));
  const rows = positions.map((position) => test[position]);
  const scores = testScores
    ? new Float64Array(count * width).map(
        (_, cell) => testScores[positions[Math.floor(cell / width)] * width + (cell % width)],
      )
    : scoreRows(data, frame, rows);
  return { rows, scores: Buffer.from(scores.buffer).toString('base64') };
}

/** The rows are those of `split.dataset` if the frame has any. */
export function testedOf(trained: Trained, frame: Frame): Tested | undefined {
  const { beforeRefit, parts } = trained;
  if (!beforeRefit) return undefined;
  const offset = frame.rows > frame.ownRows ? frame.ownRows : 0;
  const bitmapOf = (rows: Int32Array): string =>
    encodeOnly(
      rows.map((row) => row - offset),
      frame.rows - offset,
    );
  const { rows, ...kept } =
    beforeRefit.task === 'recommendation'
      ? keepLists(beforeRefit, trained, frame)
      : keepScores(beforeRefit, trained, frame);
  const heldOut = rows.length < parts.test.length ? bitmapOf(parts.test) : undefined;
  return { ...kept, rows: bitmapOf(rows), heldOut };
}

/** Gives the prediction of a row that was kept. `labels` are the version's own; a regression has none. */
export function recallPredictions(
  tested: Tested,
  tableRows: number,
  labels?: readonly string[],
): (row: number) => Prediction {
  const isOther = decodeHeldOut(tested.rows);
  const rows = keepRows(indices(tableRows), (row) => !isOther(row));
  const scores = new Float64Array(Uint8Array.from(Buffer.from(tested.scores ?? '', 'base64')).buffer);
  return (row) => {
    const place = countBelow(rows, row);
    if (!labels) return { value: scores[place] };
    const entries = labels.map((label, index) => [label, scores[place * labels.length + index]] as const);
    return { probabilities: Object.fromEntries(entries) };
  };
}
