import type { Step, StepOf } from '../../features/steps.js';
import { quote } from '../../base/text.js';
import { asCount, asFiniteNumbers, asList, asNumber, asNumbers, asText, asTexts, asVector } from './cells.js';
import { ensure } from './faults.js';
import {
  entriesOf,
  fixedVector,
  joinVectors,
  withSteps,
  type Entry,
  type ColumnTracker,
  type OneHot,
  type Track,
} from './tracks.js';
import type { Stage } from './saved.js';

type StageRunner = (stage: Stage, tracker: ColumnTracker) => Promise<void> | void;

const REQUIRE: Step = { op: 'require' };

export const columnParam = (stage: Stage, name: string): string =>
  asText(stage.param(name), `${name} of ${stage.kind}`);

/** Serving answers every row or none, so a row that Spark would skip is refused as one that it would throw on. */
const keeps = (stage: Stage): boolean => stage.param('handleInvalid') === 'keep';

/** A stage of many columns also has a default `outputCol`, so the lists come first. */
function columnPairs(stage: Stage): [input: string, output: string][] {
  if (stage.param('inputCols') === undefined)
    return [[columnParam(stage, 'inputCol'), columnParam(stage, 'outputCol')]];
  const [inputs, outputs] = ['inputCols', 'outputCols'].map((name) =>
    asTexts(stage.param(name), `${name} of ${stage.kind}`),
  );
  ensure(inputs.length === outputs.length, `the inputs and outputs of ${stage.kind} differ in number`);
  return inputs.map((input, at) => [input, outputs[at]]);
}

const runIndexer: StageRunner = async (stage, tracker) => {
  const lists = asList((await stage.folder.at('data').onlyRow()).get('labelsArray'), 'labelsArray');
  columnPairs(stage).forEach(([input, output], at) => {
    const labels = asTexts(lists[at], `the labels of ${quote(input)}`);
    tracker.set(output, withSteps(tracker.scalar(input), { op: 'index', labels, keep: keeps(stage) }));
  });
};

const runOneHot: StageRunner = async (stage, tracker) => {
  const sizes = asList((await stage.folder.at('data').onlyRow()).get('categorySizes'), 'categorySizes');
  columnPairs(stage).forEach(([input, output], at) => {
    const [size, keep] = [asCount(sizes[at], `the size of ${quote(input)}`), keeps(stage)];
    const oneHot = {
      track: withSteps(tracker.scalar(input), { op: 'code', size, truncate: true, keep }),
      size,
    };
    const width = Math.max(0, size + Number(keep) - Number(stage.param('dropLast') !== false));
    tracker.set(
      output,
      fixedVector(width, () => Array.from({ length: width }, (_, code) => ({ oneHot, code, off: 0, on: 1 }))),
    );
  });
};

/** Spark casts the result back to the column's type. */
function imputed(track: Track, tracker: ColumnTracker, missing: number, surrogate: number): Track {
  const hasRawType = track.steps.every(({ op }) => op === 'float' || op === 'impute');
  const type = hasRawType ? tracker.typeOf(track.source) : 'double';
  const fill =
    type === 'integer' ? Math.trunc(surrogate) : type === 'float' ? Math.fround(surrogate) : surrogate;
  // No request holds an infinite value, so as a marker it leaves only null to replace.
  const marker = Number.isNaN(missing)
    ? null
    : Math.max(-Number.MAX_VALUE, Math.min(missing, Number.MAX_VALUE));
  const filled = withSteps(track, { op: 'impute', missing: marker, fill });
  return type === undefined && !Number.isInteger(fill) ? { ...filled, doubtfulFill: fill } : filled;
}

const runImputer: StageRunner = async (stage, tracker) => {
  const surrogates = await stage.folder.at('data').onlyRow();
  const missing = asNumber(stage.param('missingValue'), 'missingValue');
  for (const [input, output] of columnPairs(stage)) {
    const [surrogate] = asFiniteNumbers([surrogates.get(input)], `the fill for ${quote(input)}`);
    tracker.set(output, imputed(tracker.scalar(input), tracker, missing, surrogate));
  }
};

const runBucketizer: StageRunner = (stage, tracker) => {
  const isMany = stage.param('inputCols') !== undefined;
  const lists = isMany ? asList(stage.param('splitsArray'), 'splitsArray') : [stage.param('splits')];
  columnPairs(stage).forEach(([input, output], at) => {
    const edges = asNumbers(lists[at], `the splits of ${quote(input)}`);
    const rises = edges.length >= 2 && edges.slice(1).every((edge, before) => edge > edges[before]);
    ensure(rises, `the splits of ${quote(input)} do not rise`);
    const splits = edges.map((edge) => (Number.isFinite(edge) ? edge : null));
    const checks = stage.param('handleInvalid') === 'skip' ? [REQUIRE] : [];
    tracker.set(
      output,
      withSteps(tracker.scalar(input), ...checks, { op: 'bucket', splits, keep: keeps(stage) }),
    );
  });
};

const runAssembler: StageRunner = (stage, tracker) => {
  const parts = asTexts(stage.param('inputCols'), 'inputCols of VectorAssembler').map((name) =>
    tracker.either(name),
  );
  // It refuses a gap in a single value, and a vector that is null, but does not look for NaN within a vector.
  const checked = (entries: Entry[], part: number): Entry[] => {
    if (keeps(stage)) return entries;
    const required = new Map<OneHot, OneHot>();
    return entries.map((entry) => {
      if ('steps' in entry) return parts[part].isScalar(entries.length) ? withSteps(entry, REQUIRE) : entry;
      const { oneHot } = entry;
      if (!required.has(oneHot)) required.set(oneHot, { ...oneHot, track: withSteps(oneHot.track, REQUIRE) });
      return { ...entry, oneHot: required.get(oneHot) as OneHot };
    });
  };
  tracker.set(columnParam(stage, 'outputCol'), joinVectors(parts, checked));
};

function scale(stage: Stage, tracker: ColumnTracker, scalings: Omit<StepOf<'scale'>, 'op'>[]): void {
  ensure(
    scalings.every((scaling) => Object.values(scaling).every(Number.isFinite)),
    `a scale of ${stage.kind} is not finite`,
  );
  const input = tracker.vector(columnParam(stage, 'inputCol'));
  const entries = (): Entry[] =>
    entriesOf(input, scalings.length).map((entry, slot) => {
      if ('steps' in entry) return withSteps(entry, { op: 'scale', ...scalings[slot] });
      const { subtract, multiply, add } = scalings[slot];
      const [off, on] = [entry.off, entry.on].map((value) => (value - subtract) * multiply + add);
      return { ...entry, off, on };
    });
  tracker.set(columnParam(stage, 'outputCol'), fixedVector(scalings.length, entries));
}

const runStandardScaler: StageRunner = async (stage, tracker) => {
  const data = await stage.folder.at('data').onlyRow();
  const [deviations, means] = ['std', 'mean'].map((name) => asVector(data.get(name), name));
  const scalings = Array.from(deviations, (deviation, slot) => {
    const multiply = stage.param('withStd') === false ? 1 : deviation && 1 / deviation;
    // A constant becomes 0 either way, and its mean lets a cluster's centre be told in its own units.
    return {
      subtract: stage.param('withMean') === true || multiply === 0 ? means[slot] : 0,
      multiply,
      add: 0,
    };
  });
  scale(stage, tracker, scalings);
};

const runMinMaxScaler: StageRunner = async (stage, tracker) => {
  const data = await stage.folder.at('data').onlyRow();
  const [lows, highs] = ['originalMin', 'originalMax'].map((name) => asVector(data.get(name), name));
  const [min, max] = ['min', 'max'].map((name) => asNumber(stage.param(name), name));
  const scalings = Array.from(lows, (low, slot) =>
    highs[slot] === low
      ? { subtract: low, multiply: 0, add: (min + max) / 2 }
      : { subtract: low, multiply: (max - min) / (highs[slot] - low), add: min },
  );
  scale(stage, tracker, scalings);
};

export const INDEX_TO_STRING = 'IndexToString';

export const FEATURE_STAGES: ReadonlyMap<string, StageRunner> = new Map([
  ['StringIndexerModel', runIndexer],
  ['OneHotEncoderModel', runOneHot],
  ['VectorAssembler', runAssembler],
  ['StandardScalerModel', runStandardScaler],
  ['MinMaxScalerModel', runMinMaxScaler],
  ['ImputerModel', runImputer],
  ['Bucketizer', runBucketizer],
  [INDEX_TO_STRING, (stage, tracker) => tracker.set(columnParam(stage, 'outputCol'))],
]);
