import { slotStatistics } from '../../algorithms/columns.js';
import { algorithmOfKind } from '../../algorithms/index.js';
import { pointExpander } from '../../algorithms/kmeans/model.js';
import { indices, sum } from '../../arrays.js';
import { forEachEncodedRow } from '../../encoding.js';
import { layoutOf } from '../../features/pipeline.js';
import type { ClusteringData } from '../../models/model-data.js';
import { loadScoring } from '../../models/scoring.js';
import { Random } from '../../random.js';
import { silhouette, silhouetteSampleSize } from '../evaluation/silhouette.js';
import { tallyClusters } from '../evaluation/steps.js';
import type { Frame } from '../load.js';
import type { ClusteringPlan } from '../plan/plan.js';
import type { Workshop } from '../workshop.js';
import {
  describeInputs,
  featureTable,
  gatherFeatures,
  prepare,
  sourcesOf,
  type Prepared,
} from './preparation.js';
import { convergenceWarnings, requireUsableRows, type Trained } from './trained.js';

const SILHOUETTE_STREAM = 103;

function sampledSilhouette(
  model: ClusteringData,
  { bound }: Prepared,
  rows: Int32Array,
  seed: number,
): number | undefined {
  const { point, expand } = pointExpander(layoutOf(model.pipeline.features));
  const sample = new Random(seed, SILHOUETTE_STREAM).sample(rows, silhouetteSampleSize(point.length));
  const points = new Float64Array(sample.length * point.length);
  const clusters = new Int32Array(sample.length);
  const { score } = loadScoring(model);
  const found = new Float64Array(2);
  forEachEncodedRow(bound, sample, (encoded, position) => {
    score(encoded, found);
    expand(encoded);
    points.set(point, position * point.length);
    clusters[position] = found[0];
  });
  return silhouette(points, clusters, model.clusters.length);
}

export async function trainClustering(
  plan: ClusteringPlan,
  frame: Frame,
  workshop: Workshop,
): Promise<Trained> {
  const { spec } = plan;
  const warnings = [...plan.warnings];
  const { candidates, rows } = gatherFeatures(plan, frame, indices(frame.rows), warnings);
  const k = Number(spec.params.k);
  requireUsableRows(rows.length, Math.max(2, k), `For params.k = ${k}, ${spec.dataset}`, warnings);
  const prepared = prepare(plan, candidates, rows);
  const { pipeline } = prepared;
  const table = featureTable(prepared, rows);
  const algorithm = algorithmOfKind(spec.algorithm, 'clustering');
  const { state, params, converged } = await workshop.fit((context) =>
    algorithm.fit(table, spec.params, context),
  );

  workshop.enter('evaluate');
  const model: ClusteringData = {
    task: 'clustering',
    algorithm: algorithm.name,
    pipeline,
    clusters: [],
    state,
  };
  const { count } = algorithm.load(state, table.layout);
  const { sizes, costs, farthest } = await tallyClusters(
    workshop.pool,
    { model, features: prepared.bound, rows },
    count,
  );
  model.clusters = Array.from(sizes, (size, cluster) => ({ size, radius: Math.sqrt(farthest[cluster]) }));
  const variances = (await slotStatistics(table, workshop.pool)).map(({ deviation }) => deviation ** 2);
  return {
    model,
    report: {
      spec: { ...spec, params, features: sourcesOf(pipeline) },
      inputs: describeInputs(pipeline, frame, rows),
      rows: { train: rows.length, test: 0, dropped: frame.rows - rows.length },
      metrics: {
        rows: rows.length,
        wssse: sum(costs),
        silhouette: sampledSilhouette(model, prepared, rows, spec.seed),
      },
      baseline: { rows: rows.length, wssse: sum(variances) * (rows.length - 1) },
      warnings: [...convergenceWarnings(converged, params.maxIter), ...warnings, ...prepared.warnings],
      importance: [],
      trials: [],
    },
  };
}
