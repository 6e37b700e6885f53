import { allocateColumns, readRow } from '../algorithms/blocks.js';
import type { Columns } from '../algorithms/contract.js';
import { NO_SPOT } from '../algorithms/hot-spots/model.js';
import { defineStep } from '../algorithms/shards.js';
import type { ColumnValues } from '../datasets/windows.js';
import { ModelyardError } from '../base/errors.js';
import { BlockEncoder, type Cells } from '../features/block-encoder.js';
import { RowEncoder } from '../features/row-encoder.js';
import { readValue, unreadableValue, type Field, type Value } from '../features/values.js';
import type { ColumnType } from '../contract/datasets.js';
import { scoringArena } from '../kernels/arena.js';
import { BLOCK_ROWS } from '../kernels/scoring.js';
import { decodeAgain } from '../models/artifact.js';
import { loadBounder } from '../models/interval.js';
import type { RecommenderData, TabularData } from '../models/model-data.js';
import type { Model, Recommendation } from '../models/model.js';
import { outlierRule } from '../models/outliers.js';
import { loadPlaceCheck, servingPipeline } from '../models/places.js';
import { loadRecommender } from '../models/recommender.js';
import { decideClass, loadBlockScoring, scoreWidth } from '../models/scoring.js';
import { Tally } from './tally.js';

/** The cells behind one of the model's inputs, and the type that the dataset gives them. */
export type Source = ColumnValues & { type: ColumnType };

export interface Failure {
  /** Within the window. */
  place: number;
  message: string;
  column?: string;
}

interface ScoringInput {
  artifact: Uint8Array;
  interval?: number;
  firstRow: number;
  /** One for each input; undefined where the dataset lacks it. */
  sources: (Source | undefined)[];
  /** One for each of `scoreColumns`, and then for the interval's bounds or `outlier`. A label is its index, and a row that fails is NaN. */
  out: Float64Array[];
}

function loadTabular(artifact: Uint8Array) {
  const data = decodeAgain(Buffer.from(artifact)) as TabularData;
  const pipeline = servingPipeline(data);
  const encoder = new RowEncoder(pipeline);
  return {
    data,
    encoder,
    blockEncoder: new BlockEncoder(pipeline),
    block: allocateColumns(encoder.width),
    checkPlace: loadPlaceCheck(data),
    scorer: loadBlockScoring(data, scoringArena().lease()),
  };
}

// A trainer process runs one job, so each of its threads needs one model.
let tabular: ReturnType<typeof loadTabular> | undefined;
let recommender: { key: string; model: Model } | undefined;

/** Reads each cell as the same value in a request would be read. */
function cellReader(field: Field, source: Source | undefined): (place: number) => Value {
  const read = (raw: unknown): Value => {
    const value = readValue(field, raw);
    if (value === undefined) throw unreadableValue(field, raw);
    return value;
  };
  if (!source) return () => NaN;
  if ('codes' in source) {
    const { codes, dictionary } = source;
    const known = new Array<Value | undefined>(dictionary.length);
    return (place) => (codes[place] < 0 ? NaN : (known[codes[place]] ??= read(dictionary[codes[place]])));
  }
  const { values, type } = source;
  if (type === 'date' || type === 'timestamp') return (place) => values[place];
  if (type === 'boolean') return (place) => (Number.isNaN(values[place]) ? NaN : read(values[place] === 1));
  return (place) => read(values[place]);
}

/** Booleans that the model reads as something else are left to `cellReader`. */
function cellsOf(field: Field, source: Source | undefined): Cells | undefined {
  if (!source || (source.type === 'boolean' && field.type !== 'boolean')) return undefined;
  return { ...source, isRead: ['date', 'timestamp', 'boolean'].includes(source.type) };
}

function writeRow(block: Columns, row: number, encoded: Float64Array): void {
  for (let feature = 0; feature < encoded.length; feature++) block[feature][row] = encoded[feature];
}

function scoreWriter(
  data: TabularData,
  { interval, out }: ScoringInput,
  encoded: Float64Array,
  scores: Float64Array,
): (place: number) => void {
  if (interval !== undefined) {
    const boundsOf = loadBounder(data, interval);
    return (place) => {
      const { lower, upper } = boundsOf(encoded, scores[0]);
      out[0][place] = scores[0];
      out[1][place] = lower;
      out[2][place] = upper;
    };
  }
  switch (data.task) {
    case 'regression':
      return (place) => (out[0][place] = scores[0]);
    case 'clustering': {
      const isOutlier = outlierRule(data);
      return (place) => {
        const distance = Math.sqrt(scores[1]);
        out[0][place] = scores[0] === NO_SPOT ? NaN : scores[0];
        out[1][place] = distance;
        out[2][place] = Number(isOutlier(scores[0], distance));
      };
    }
    case 'classification':
      return (place) => {
        const chosen = (out[0][place] = decideClass(data, scores));
        for (let label = 0; label < scores.length; label++) out[1 + label][place] = scores[label];
        if (data.values) out[1 + scores.length][place] = data.values[chosen];
      };
  }
}

export const scoreStep = defineStep('batch/score', (input: ScoringInput, { start, end }) => {
  const { firstRow, sources, out } = input;
  const { data, encoder, blockEncoder, block, checkPlace, scorer } = (tabular ??= loadTabular(
    input.artifact,
  ));
  const { inputs } = data.pipeline;
  const fill = blockEncoder.bind(
    inputs.map((field, index) => cellsOf(field, sources[index])),
    block,
  );
  const readers = inputs.map((field, index) => cellReader(field, sources[index]));
  const values = readers.map((): Value => '');
  const [encoded, scores] = [new Float64Array(encoder.width), new Float64Array(scoreWidth(data))];
  const blockScores = new Float64Array(BLOCK_ROWS * scores.length);
  const hasFailed = new Uint8Array(end - start);
  const readsRow = checkPlace !== undefined || input.interval !== undefined;
  const write = scoreWriter(data, input, encoded, scores);
  const tally = new Tally();
  const failures: Failure[] = [];

  function fail(place: number, error: unknown): void {
    if (!(error instanceof ModelyardError)) throw error;
    hasFailed[place - start] = 1;
    for (const column of out) column[place] = NaN;
    // The message stands on its row. Without the number, equal rows stay equal and errors can be grouped.
    const message = error.message.replace(/^Row \d+, column/, 'Column');
    failures.push({ place, message, column: error.details?.column as string | undefined });
  }

  function encodeAlone(place: number, row: number): void {
    try {
      for (let index = 0; index < readers.length; index++) values[index] = readers[index](place);
      encoder.encodeValues(values, firstRow + place, encoded, tally);
    } catch (error) {
      fail(place, error);
      encoded.fill(0);
    }
    writeRow(block, row, encoded);
  }

  function finish(place: number, row: number): void {
    let isFinite = true;
    for (let index = 0; index < scores.length; index++) {
      scores[index] = blockScores[row * scores.length + index];
      isFinite &&= Number.isFinite(scores[index]);
    }
    if (readsRow || !isFinite) readRow(block, row, encoded);
    try {
      checkPlace?.(encoded, scores, firstRow + place, tally);
      if (!isFinite) throw encoder.overflow(encoded, firstRow + place);
      write(place);
    } catch (error) {
      fail(place, error);
    }
  }

  for (let first = start; first < end; first += BLOCK_ROWS) {
    const rows = Math.min(BLOCK_ROWS, end - first);
    fill(first, rows);
    for (let row = 0; row < rows; row++)
      if (!blockEncoder.confirm(row, firstRow + first + row, tally)) encodeAlone(first + row, row);
    scorer.score(block, rows, blockScores);
    for (let row = 0; row < rows; row++) if (hasFailed[first + row - start] === 0) finish(first + row, row);
  }
  // A block's rows are all encoded before any is checked.
  return {
    failures: failures.sort((a, b) => a.place - b.place),
    counts: tally.counts().sort((a, b) => a.row - b.row),
  };
});

interface ListInput {
  artifact: Uint8Array;
  /** Each thread keeps its loaded model for as long as this stays the same. */
  key: string;
  users: (string | number)[];
  n?: number;
  explain?: boolean;
}

export const listStep = defineStep('batch/list', (input: ListInput, { start, end }) => {
  const { artifact, key, users, n, explain } = input;
  if (recommender?.key !== key) {
    const data = decodeAgain(Buffer.from(artifact)) as RecommenderData;
    const model = loadRecommender({ ...data, attributes: [] });
    recommender?.model.release();
    recommender = { key, model };
  }
  const { recommend } = recommender.model as Required<Model>;
  return users.slice(start, end).map((user) => {
    const { source, items }: Recommendation = recommend({ user, n, explain });
    const reasons = explain ? items.map(({ because = [] }) => because.map(({ item }) => item)) : undefined;
    return { source, items: items.map(({ item }) => item), scores: items.map(({ score }) => score), reasons };
  });
});
