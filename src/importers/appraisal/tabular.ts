import { readSpace } from '../../algorithms/kmeans/space.js';
import { indices, mean, sum } from '../../numeric/arrays.js';
import type { TrainSpec } from '../../contract/spec.js';
import { ModelyardError } from '../../base/errors.js';
import { Notices } from '../../features/notices.js';
import { labelColumns, layoutOf } from '../../features/encoders/index.js';
import { RowEncoder } from '../../features/row-encoder.js';
import { buildColumn, jsonAt, type Column } from '../../features/table.js';
import { readValue } from '../../features/values.js';
import { describeColumn } from '../../models/distribution.js';
import type { ClusteringData, TabularData } from '../../models/model-data.js';
import { loadScoring } from '../../models/scoring.js';
import { Random } from '../../numeric/random.js';
import { readOutcome } from '../../releases/evidence/outcomes.js';
import { plural, quote, quoteList } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import { evaluateClasses } from '../../training/evaluation/classification.js';
import { judge } from '../../training/evaluation/evaluation.js';
import { evaluateValues } from '../../training/evaluation/regression.js';
import { silhouette, silhouetteSampleSize } from '../../training/evaluation/silhouette.js';
import { invalidSpec } from '../../training/plan/plan.js';
import type { Appraisal, Evidence } from './evidence.js';

const MOST_REFERENCE_ROWS = 100_000;

type Visit = (row: number, scores: Float64Array, encoded: Float64Array) => void;

/** Scores each row as serving would, and gives a warning for those that it would refuse. */
function scoreEach(data: TabularData, columns: Column[], rows: Iterable<number>, visit: Visit): Warning[] {
  const encoder = new RowEncoder(data.pipeline);
  const { width, score } = loadScoring(data);
  const [encoded, scores, notices] = [
    new Float64Array(encoder.width),
    new Float64Array(width),
    new Notices(),
  ];
  let [refused, first] = [0, ''];
  for (const row of rows) {
    try {
      encoder.encode(
        Object.fromEntries(columns.map((column) => [column.name, jsonAt(column, row)])),
        row,
        encoded,
        notices,
      );
      score(encoded, scores);
      if (!scores.every(Number.isFinite)) throw encoder.overflow(encoded, row);
      visit(row, scores, encoded);
    } catch (error) {
      if (!(error instanceof ModelyardError)) throw error;
      if (refused++ === 0) first = error.message;
    }
  }
  return refused === 0
    ? []
    : [
        {
          code: 'ROWS_DROPPED',
          message: `Left out ${plural(refused, 'row')} that the model refuses. ${first}`,
        },
      ];
}

function requireRows(count: number, warnings: Warning[]): void {
  if (count >= 2) return;
  const reasons = warnings.map(({ message }) => ` ${message}`).join('');
  throw new ModelyardError(
    'NOT_ENOUGH_DATA',
    `The dataset has ${plural(count, 'row')} to evaluate on, and needs at least 2.${reasons}`,
  );
}

function appraiseClusters(data: ClusteringData, columns: Column[], rows: number): Appraisal {
  const { point, expand } = readSpace(data.state, layoutOf(data.pipeline.features));
  const clusters = data.clusters.map(() => ({ size: 0, radius: 0, profile: {} }));
  const sampled = new Set(new Random(0).sample(indices(rows), silhouetteSampleSize(point.length)));
  const sample = { points: [] as number[], clusters: [] as number[] };
  const [means, scatters] = [point.slice().fill(0), point.slice().fill(0)];
  let [count, wssse] = [0, 0];
  const warnings = scoreEach(data, columns, indices(rows), (row, [cluster, squaredDistance], encoded) => {
    expand(encoded);
    count++;
    wssse += squaredDistance;
    clusters[cluster].size++;
    clusters[cluster].radius = Math.max(clusters[cluster].radius, Math.sqrt(squaredDistance));
    // Welford's update.
    point.forEach((value, slot) => {
      const gap = value - means[slot];
      scatters[slot] += gap * (value - (means[slot] += gap / count));
    });
    if (!sampled.has(row)) return;
    sample.points.push(...point);
    sample.clusters.push(cluster);
  });
  requireRows(count, warnings);
  const shape = silhouette(
    Float64Array.from(sample.points),
    Int32Array.from(sample.clusters),
    clusters.length,
  );
  return {
    ...{
      metrics: { rows: count, wssse, silhouette: shape },
      baseline: { rows: count, wssse: sum(scatters) },
    },
    ...{ warnings, usedRows: count },
    // Spark saves no radii.
    model: data.clusters.every(({ radius }) => radius === 0) ? { ...data, clusters } : undefined,
  };
}

/** The baseline's class rates or mean are the dataset's own, since those of training are not known. */
function appraiseOutcomes(
  data: Exclude<TabularData, ClusteringData>,
  spec: TrainSpec,
  columns: Column[],
  outcomes: Column,
  rows: number,
): Appraisal {
  const labels = data.task === 'classification' ? data.labels : undefined;
  const target = { version: 0, task: data.task, labels, splits: spec.buckets?.splits };
  const truths = Array.from(indices(rows), (row) => readOutcome(target, jsonAt(outcomes, row)));
  const known = [...truths.keys()].filter((row) => truths[row] !== undefined);
  const [actual, scores]: number[][] = [[], []];
  const warnings = scoreEach(data, columns, known, (row, found) => {
    actual.push(truths[row] as number);
    scores.push(...found);
  });
  if (known.length < rows) {
    const expected = labels ? `one of ${quoteList(labels)}` : 'a number';
    const message = `Left out ${plural(rows - known.length, 'row')} whose ${quote(outcomes.name)} is not ${expected}.`;
    warnings.push({ code: 'ROWS_DROPPED', column: outcomes.name, message });
  }
  requireRows(actual.length, warnings);
  const counts = (labels ?? []).map((_, label) => actual.filter((truth) => truth === label).length);
  const evaluation =
    data.task === 'classification'
      ? evaluateClasses(data, Float64Array.from(actual), Float64Array.from(scores), counts)
      : evaluateValues(Float64Array.from(actual), Float64Array.from(scores), mean(actual));
  const { metrics, baseline } = evaluation;
  return {
    metrics,
    baseline,
    usedRows: actual.length,
    warnings: [...judge(labels ? 'auc' : 'r2', evaluation), ...warnings],
  };
}

export async function appraiseTabular(
  data: TabularData,
  spec: TrainSpec,
  evidence: Evidence,
): Promise<Appraisal> {
  const { inputs, features } = data.pipeline;
  const { rows } = evidence;
  const columns: Column[] = [];
  for (const { name } of inputs) columns.push(await evidence.read(name, 'The model'));
  const sample = new Random(0).sample(indices(rows), MOST_REFERENCE_ROWS);
  const labelled = labelColumns(features);
  const reference = inputs.map((input, index) => {
    const values = buildColumn(
      input,
      sample.length,
      (place) => readValue(input, jsonAt(columns[index], sample[place])) ?? NaN,
    );
    return describeColumn(values, indices(sample.length), labelled.has(input.name));
  });
  if (data.task === 'clustering') return { ...appraiseClusters(data, columns, rows), reference };
  if (spec.target === undefined)
    throw invalidSpec('target', "Name the dataset's column of outcomes with the option target.");
  const outcomes = await evidence.read(
    spec.target,
    'The option target, which is by default the label of training,',
  );
  return { ...appraiseOutcomes(data, spec, columns, outcomes, rows), reference };
}
