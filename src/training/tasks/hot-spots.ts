import { spotsState } from '../../algorithms/hot-spots/model.js';
import { rowsNearSpots } from '../../algorithms/hot-spots/vicinity.js';
import { algorithmOfKind, type Params } from '../../algorithms/index.js';
import type { State } from '../../algorithms/state.js';
import { plural } from '../../base/text.js';
import { asCategories } from '../../features/categories.js';
import type { TextColumn } from '../../features/table.js';
import type { ClusteringData } from '../../models/model-data.js';
import { indices } from '../../numeric/arrays.js';
import { Random } from '../../numeric/random.js';
import { tallyClusters } from '../evaluation/cluster-tally.js';
import { fingerprintPositions } from '../insight/overlap.js';
import type { Frame } from '../load.js';
import { checkPlaces } from '../places/checks.js';
import { coverageWarnings, measureCoverage, spotsAtRows } from '../places/coverage.js';
import { LEAST_ROWS, MOST_PROFILED_VALUES, tooManyToProfile, type ClusteringPlan } from '../plan/plan.js';
import type { Workshop } from '../workshop.js';
import { countsOf } from './clustering.js';
import { describeInputs, featureTable, gatherFeatures, prepare, type Prepared } from './preparation.js';
import { requireUsableRows, type Trained } from './trained.js';

const TEST_SHARE = 0.2;
/** So many measure a share to within 0.3 points. */
const MOST_TEST_ROWS = 100_000;
/** If a smaller share than this was held out, a second fit on all the rows would find the same peaks. */
const LEAST_REFIT_SHARE = 0.02;
const HOLDOUT_STREAM = 131;

/** Moves the test rows to the end of `rows`, which are ascending, since a copy of a large table's would add much memory. */
function holdOut(rows: Int32Array, random: Random): { train: Int32Array; test: Int32Array } {
  const test = random.sample(rows, Math.min(MOST_TEST_ROWS, Math.round(TEST_SHARE * rows.length)));
  let passed = 0;
  for (let position = 0; position < rows.length; position++) {
    if (passed < test.length && rows[position] === test[passed]) passed++;
    else rows[position - passed] = rows[position];
  }
  rows.set(test, rows.length - test.length);
  return { train: rows.subarray(0, rows.length - test.length), test };
}

/** The model with its spots counted on all the rows, fullest first. One whose rows are all nearer to others is dropped. */
async function rankSpots(
  { state, radius }: { state: State; radius: number },
  prepared: Prepared,
  { rows, profile }: { rows: Int32Array; profile: TextColumn[] },
  workshop: Workshop,
): Promise<ClusteringData> {
  const { pipeline, bound } = prepared;
  const near = rowsNearSpots(featureTable(prepared, rows), state.centres, radius);
  const spots = Array.from(indices(state.centres.length / 3));
  const clusters = spots.map(() => ({ size: 0, radius, profile: {} }));
  const model: ClusteringData = { task: 'clustering', algorithm: 'hot-spots', pipeline, clusters, state };
  const counted = profile.map(({ codes, dictionary }) => ({ codes, count: dictionary.length }));
  const { sizes, tables } = await tallyClusters(workshop.pool, {
    model,
    features: bound,
    rows: near,
    profile: counted,
  });
  const ranked = spots.filter((spot) => sizes[spot] > 0).sort((a, b) => sizes[b] - sizes[a]);
  const centres = ranked.map((spot) => Float64Array.from(state.centres.subarray(3 * spot, 3 * spot + 3)));
  return {
    ...model,
    state: spotsState(centres, radius),
    clusters: ranked.map((spot) => ({
      size: sizes[spot],
      share: sizes[spot] / rows.length,
      radius,
      radiusKm: radius / 1000,
      profile: Object.fromEntries(
        profile.map((column, place) => [column.name, countsOf(column, tables[place], spot)]),
      ),
    })),
  };
}

/** Spots are placed on the rows that they cover, which flatters their share. So it is measured on held-out rows. */
export async function trainHotSpots(
  plan: ClusteringPlan,
  frame: Frame,
  workshop: Workshop,
): Promise<Trained> {
  const { spec } = plan;
  const warnings = [...plan.warnings];
  const { candidates, rows: complete } = gatherFeatures(plan, frame, indices(frame.rows), warnings);
  const { rows, warnings: placeWarnings } = checkPlaces(plan, candidates, complete);
  requireUsableRows(rows.length, LEAST_ROWS, `For hot-spots, ${spec.dataset}`, warnings);
  const prepared = prepare(plan, candidates, rows);
  const profile = plan.profile.map((name) => asCategories(frame.column(name)));
  const unwieldy = profile.find(({ dictionary }) => dictionary.length > MOST_PROFILED_VALUES);
  if (unwieldy) throw tooManyToProfile(unwieldy.name, unwieldy.dictionary.length);

  const tableOf = (some: Int32Array) => featureTable(prepared, some);
  const algorithm = algorithmOfKind(spec.algorithm, 'clustering');
  const fitOn = (some: Int32Array, params: Params) =>
    workshop.fit((context) => algorithm.fit(tableOf(some), params, context));
  const random = new Random(spec.seed, HOLDOUT_STREAM);
  const { train, test } = holdOut(rows, random);
  const refits = test.length >= LEAST_REFIT_SHARE * rows.length;
  workshop.plannedFits = refits ? 2 : 1;
  const tested = await fitOn(train, spec.params);
  const { state, params } = refits ? await fitOn(rows, tested.params) : tested;
  const [k, radius] = [Number(spec.params.k), Number(tested.params.radiusMeters)];

  workshop.enter('evaluate');
  const metrics = measureCoverage(tested.state, tableOf(test));
  const chance = measureCoverage(spotsAtRows(tableOf(random.sample(train, k)), radius), tableOf(test));
  const model = await rankSpots({ state, radius }, prepared, { rows, profile }, workshop);
  if (model.clusters.length < k) {
    const message = `params.k is ${k}, but the rows fill only ${plural(model.clusters.length, 'spot')} of ${radius} m. Lower params.radiusMeters for more.`;
    warnings.push({ code: 'FEWER_SPOTS', message });
  }
  return {
    model,
    parts: { train: rows, test: new Int32Array(0) },
    report: {
      spec: { ...spec, params },
      inputs: describeInputs(prepared.pipeline, frame, rows),
      rows: { train: train.length, test: test.length, dropped: frame.rows - rows.length },
      testFingerprint: fingerprintPositions(spec.dataset, test),
      metrics,
      baseline: { rows: test.length, coverage: chance.coverage },
      warnings: [...coverageWarnings(metrics, chance), ...placeWarnings, ...warnings, ...prepared.warnings],
      importance: [],
      trials: [],
    },
  };
}
