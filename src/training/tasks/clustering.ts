import { slotOffsets, slotStatistics } from '../../algorithms/columns.js';
import { algorithmOfKind } from '../../algorithms/index.js';
import { isGeodesic } from '../../algorithms/kmeans/geodesic.js';
import { readSpace } from '../../algorithms/kmeans/space.js';
import { argMax, indices, sum } from '../../numeric/arrays.js';
import { forEachEncodedRow } from '../../numeric/encoding.js';
import { layoutOf } from '../../features/encoders/index.js';
import { UNKNOWN } from '../../features/encoders/categorical.js';
import type { Trial } from '../../contract/models.js';
import { gatherCandidates } from '../../features/candidates.js';
import { asCategories } from '../../features/categories.js';
import type { TextColumn } from '../../features/table.js';
import { coordinatesOf, kilometresOf } from '../../models/geography.js';
import type { ClusteringData } from '../../models/model-data.js';
import { Random } from '../../numeric/random.js';
import { arcOfChord } from '../../numeric/sphere.js';
import { silhouette, silhouetteSampleSize } from '../evaluation/silhouette.js';
import { plural } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import { findElbow } from '../elbow.js';
import { assignRows, tallyClusters } from '../evaluation/cluster-tally.js';
import { outlierDistances, outlierSample } from '../evaluation/outlier-distances.js';
import { dominantVarianceWarnings } from '../insight/dominant-variance.js';
import { fingerprintPositions } from '../insight/overlap.js';
import type { Frame } from '../load.js';
import { checkPlaces } from '../places/checks.js';
import { geodesicBaseline, surfaceSpace } from '../places/figures.js';
import { MOST_PROFILED_VALUES, tooManyToProfile, type ClusteringPlan, type Contender } from '../plan/plan.js';
import { AUTO } from '../plan/search.js';
import { chooseSegmentation } from '../segments/index.js';
import { indicatorsOf, weightedTable, type SegmentSpace } from '../segments/space.js';
import { summariseAhead } from '../summaries.js';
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
  const onEarth = isGeodesic(model.state);
  const { point, expand } = onEarth
    ? surfaceSpace()
    : readSpace(model.state, layoutOf(model.pipeline.features));
  const sample = new Random(seed, SILHOUETTE_STREAM).sample(rows, silhouetteSampleSize(point.length));
  const points = new Float64Array(sample.length * point.length);
  forEachEncodedRow(bound, sample, (encoded, position) => {
    expand(encoded);
    points.set(point, position * point.length);
  });
  const found = assignRows(model, bound, sample);
  const clusters = sample.map((_, position) => found[2 * position]);
  return silhouette(points, clusters, model.clusters.length, onEarth ? arcOfChord : undefined);
}

/** One fit, with every figure of its clusters. Under `auto`, it is fitted in `space`. */
async function cluster(
  { algorithm: name, params }: Contender,
  prepared: Prepared,
  rows: Int32Array,
  profile: TextColumn[],
  seed: number,
  workshop: Workshop,
  space?: SegmentSpace,
) {
  const { pipeline, bound } = prepared;
  const table = featureTable(prepared, rows);
  const algorithm = algorithmOfKind(name, 'clustering');
  const fit = await workshop.fit((context) =>
    algorithm.fit(space ? weightedTable(space, space.usualRows) : table, params, context),
  );
  if (space) fit.state.indicators = indicatorsOf(space);

  workshop.enter('evaluate');
  const blank = Array.from({ length: algorithm.load(fit.state, table.layout).count }, () => ({
    size: 0,
    radius: 0,
    profile: {},
  }));
  const model: ClusteringData = {
    task: 'clustering',
    algorithm: name,
    pipeline,
    clusters: blank,
    state: fit.state,
  };
  const counted = profile.map(({ codes, dictionary }) => ({ codes, count: dictionary.length }));
  const sample = outlierSample(space?.usualRows ?? rows, seed);
  const tally = await tallyClusters(workshop.pool, {
    model,
    features: bound,
    rows,
    profile: counted,
    sample,
  });
  const limits = outlierDistances(tally.sampled);
  const coordinates = coordinatesOf(model);
  model.clusters = blank.map((_, index) => ({
    size: tally.sizes[index],
    radius: Math.sqrt(tally.farthest[index]),
    radiusKm: coordinates && kilometresOf(tally.widest[index]),
    profile: Object.fromEntries(
      profile.map((column, place) => [column.name, countsOf(column, tally.tables[place], index)]),
    ),
    outlierDistance: limits[index],
  }));
  const metrics = {
    rows: rows.length,
    wssse: sum(tally.costs),
    silhouette: sampledSilhouette(model, prepared, rows, seed),
  };
  return { ...fit, model, metrics };
}

/** The values that one cluster has, commonest first. */
export function countsOf(
  { dictionary }: TextColumn,
  table: Float64Array,
  cluster: number,
): Record<string, number> {
  const counts = new Map<string, number>();
  [...dictionary, UNKNOWN].forEach((value, code) => {
    const count = table[cluster * (dictionary.length + 1) + code];
    if (count > 0) counts.set(value, (counts.get(value) ?? 0) + count);
  });
  return Object.fromEntries([...counts].sort(([, a], [, b]) => b - a));
}

/** The elbow of the best fit at each k. WSSSE always falls with k, so two values of k are judged by silhouette. */
function chooseFit(fits: Awaited<ReturnType<typeof cluster>>[], metric?: string): number {
  const byK = new Map<number, { k: number; wssse: number; index: number }>();
  fits.forEach(({ params, metrics: { wssse } }, index) => {
    const k = Number(params.k);
    if (wssse < (byK.get(k)?.wssse ?? Infinity)) byK.set(k, { k, wssse, index });
  });
  const curve = [...byK.values()].sort((a, b) => a.k - b.k);
  if (metric === 'silhouette' || curve.length === 2)
    return argMax(fits.map(({ metrics }) => metrics.silhouette ?? -1));
  return curve[curve.length > 2 ? findElbow(curve) : 0].index;
}

export function offGlobeWarnings(rows: number): Warning[] {
  if (rows === 0) return [];
  const message = `${plural(rows, 'row')} ${rows === 1 ? 'has' : 'have'} a longitude past ±180 or a latitude past ±90, and so ${rows === 1 ? 'pulls' : 'pull'} centres off the map. Check that the columns are in degrees and not swapped, or filter those rows with SQL.`;
  return [{ code: 'COORDINATES_OUT_OF_RANGE', message }];
}

export function clusteringTrials(
  search: ClusteringPlan['search'],
  fits: { wssse: number; silhouette?: number }[],
  best: number,
): Trial[] {
  if (!search) return [];
  return search.contenders.map(({ algorithm, varied }, index) => {
    const { wssse, silhouette } = fits[index];
    const score = search.metric === 'silhouette' ? silhouette : wssse;
    return {
      algorithm,
      params: varied,
      metric: search.metric,
      mean: score,
      scores: score === undefined ? [] : [score],
      wssse,
      silhouette,
      best: index === best,
    };
  });
}

/** The variance that each output adds to the squared distances. A category's is that of its 0/1 columns together. */
async function variancesOf(prepared: Prepared, rows: Int32Array, workshop: Workshop, weights?: number[]) {
  const table = featureTable(prepared, rows);
  const slots = (await slotStatistics(table, workshop.pool)).map(({ deviation }) => deviation ** 2);
  const offsets = slotOffsets(table.layout);
  return table.layout.map(
    (_, output) => (weights?.[output] ?? 1) ** 2 * sum(slots.slice(offsets[output], offsets[output + 1])),
  );
}

export async function trainClustering(
  plan: ClusteringPlan,
  frame: Frame,
  workshop: Workshop,
): Promise<Trained> {
  const { spec, search } = plan;
  const named = search?.contenders ?? [{ algorithm: spec.algorithm, params: spec.params, varied: {} }];
  const warnings = [...plan.warnings];
  const everyRow = indices(frame.rows);
  const numeric = plan.features.filter(({ kind }) => kind === 'numeric');
  await summariseAhead(workshop.pool, gatherCandidates(numeric, frame.columns), everyRow, plan.options);
  const { candidates, rows: complete } = gatherFeatures(plan, frame, everyRow, warnings);
  const { rows, warnings: placeWarnings } = checkPlaces(plan, candidates, complete);
  const k = Math.max(...named.map(({ params }) => Number(params.k ?? 2)));
  requireUsableRows(rows.length, Math.max(2, k), `For params.k = ${k}, ${spec.dataset}`, warnings);
  const plain = prepare(plan, candidates, rows);
  const profile = plan.profile.map((name) => asCategories(frame.column(name)));
  const unwieldy = profile.find(({ dictionary }) => dictionary.length > MOST_PROFILED_VALUES);
  if (unwieldy) throw tooManyToProfile(unwieldy.name, unwieldy.dictionary.length);

  const isAuto = spec.algorithm === AUTO;
  workshop.plannedFits = named.length + Number(isAuto);
  const auto = isAuto ? await chooseSegmentation(plan, plain, rows, workshop) : undefined;
  const space = auto?.space;
  const prepared = space?.prepared ?? plain;
  const { pipeline } = prepared;
  const contenders = auto ? [auto.contender] : named;
  const fits = [];
  for (const contender of contenders)
    fits.push(await cluster(contender, prepared, rows, profile, spec.seed, workshop, space));
  const best = chooseFit(fits, search?.metric);
  const { model, metrics, params, converged } = fits[best];
  warnings.unshift(...placeWarnings);
  const variances = await variancesOf(prepared, rows, workshop, space?.weights);
  warnings.unshift(...(auto?.warnings ?? dominantVarianceWarnings(spec, model, variances)));
  const usualRows = space?.usualRows ?? rows;
  model.variances =
    usualRows === rows ? variances : await variancesOf(prepared, usualRows, workshop, space?.weights);
  return {
    model,
    findings: space?.findings,
    parts: { train: rows, test: new Int32Array(0) },
    report: {
      spec: {
        ...spec,
        params: auto?.contender.varied ?? (search ? contenders[best].params : params),
        features: sourcesOf(pipeline),
      },
      inputs: describeInputs(pipeline, frame, rows),
      rows: { train: rows.length, test: 0, dropped: frame.rows - rows.length },
      testFingerprint: fingerprintPositions(spec.dataset, rows),
      metrics,
      baseline: {
        rows: rows.length,
        wssse: isGeodesic(model.state)
          ? await geodesicBaseline(featureTable(prepared, rows), workshop.pool)
          : sum(variances) * (rows.length - 1),
      },
      warnings: [
        ...convergenceWarnings(converged || isAuto, params.maxIter),
        ...warnings,
        ...prepared.warnings,
      ],
      importance: [],
      trials:
        auto?.trials ??
        clusteringTrials(
          search,
          fits.map((fit) => fit.metrics),
          best,
        ),
    },
  };
}
