import type { FitContext } from '../../algorithms/contract.js';
import { resolveParams } from '../../algorithms/index.js';
import { kmeans } from '../../algorithms/kmeans/index.js';
import { plural } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import type { Trial } from '../../contract/models.js';
import { Random } from '../../numeric/random.js';
import { measuresMetres } from '../plan/places.js';
import type { ClusteringPlan, Contender } from '../plan/plan.js';
import type { Prepared } from '../tasks/preparation.js';
import type { Workshop } from '../workshop.js';
import { countDistinctPoints, sampleCloud, samplePlaces } from './cloud.js';
import { chooseCandidate, isClear, measureGaps, type Candidate } from './gap.js';
import type { Cloud } from './reference.js';
import { buildSpace, quietened, type SegmentSpace } from './space.js';

// `auto` for clustering. It builds a space in which every column has a fair say, and chooses k on a sample by comparing
// the rows with references that have no clusters. The task then fits k-means in that space.

const EFFORTS = {
  quick: { mostClusters: 8, rows: 1000, references: 4 },
  standard: { mostClusters: 15, rows: 2000, references: 5 },
  best: { mostClusters: 30, rows: 5000, references: 10 },
};
const LEAST_ROWS_PER_CLUSTER = 5;
const SAMPLE_STREAM = 106;

export interface Segmentation {
  /** Undefined for places, which are not rescaled. */
  space?: SegmentSpace;
  contender: Contender;
  trials: Trial[];
  warnings: Warning[];
}

function noClustersWarnings(candidates: readonly Candidate[]): Warning[] {
  if (candidates.some(isClear)) return [];
  const message = `The table has no clear clusters: at no k up to ${candidates[candidates.length - 1].k} do its rows group clearly better than evenly spread rows with the same correlations. The clusters divide a continuum, so their number and borders are arbitrary. Use them as bands, or name other features.`;
  return [{ code: 'NO_CLEAR_CLUSTERS', message }];
}

function extremeWarnings(count: number): Warning[] {
  if (count === 0) return [];
  const message = `${plural(count, 'row')} with an extreme value did not help to place the centres, and ${count === 1 ? 'was' : 'were'} assigned to the nearest. To find such rows, score the dataset and look at "outlier".`;
  return [{ code: 'EXTREME_ROWS', message }];
}

const trialOf = ({ k, gap, ...figures }: Candidate, chosen: number): Trial => ({
  algorithm: kmeans.name,
  params: { k },
  metric: 'gap',
  mean: gap,
  scores: [gap],
  ...figures,
  best: k === chosen,
});

/** Measures each k that the effort and the rows allow. A fixed k needs the others too, since the warning is about the table. */
function scan({ spec }: ClusteringPlan, cloud: Cloud, distinct: number, context: FitContext) {
  const { mostClusters, references } = EFFORTS[spec.effort ?? 'standard'];
  const { length: sampled } = cloud.numbers[0] ?? cloud.categories[0][0];
  const room = Math.max(2, Math.floor(sampled / LEAST_ROWS_PER_CLUSTER));
  const most = Math.min(mostClusters, room, distinct);
  const ks = most < 2 ? [1] : Array.from({ length: most - 1 }, (_, index) => index + 2);
  const fixed = Number(spec.params.k);
  if (fixed > most && fixed <= room) ks.push(fixed);
  return measureGaps(cloud, ks, references, context);
}

/** Places keep their own space. Noise is weighted down only if that shows clusters; in a continuum every number counts alike. */
async function explore(
  plan: ClusteringPlan,
  plain: Prepared,
  rows: Int32Array,
  context: FitContext,
): Promise<{ space?: SegmentSpace; candidates: Candidate[] }> {
  const { mostClusters, rows: budget } = EFFORTS[plan.spec.effort ?? 'standard'];
  const random = new Random(plan.spec.seed, SAMPLE_STREAM);
  if (measuresMetres(plan.spec)) {
    const cloud = samplePlaces(plain, rows, budget, random);
    return { candidates: await scan(plan, cloud, countDistinctPoints(plain, rows, mostClusters), context) };
  }
  const even = buildSpace(plan, plain, rows);
  const distinct = countDistinctPoints(even.prepared, even.usualRows, mostClusters);
  const tryIn = async (space: SegmentSpace) => ({
    space,
    candidates: await scan(plan, sampleCloud(space, budget, random), distinct, context),
  });
  const quiet = even.isNoise.includes(true) ? await tryIn(quietened(even)) : undefined;
  return quiet?.candidates.some(isClear) ? quiet : tryIn(even);
}

export async function chooseSegmentation(
  plan: ClusteringPlan,
  plain: Prepared,
  rows: Int32Array,
  workshop: Workshop,
): Promise<Segmentation> {
  const { params } = plan.spec;
  workshop.announce('Choosing the number of clusters', 0);
  const { space, candidates } = await workshop.fit((context) => explore(plan, plain, rows, context));
  const k = (params.k as number | undefined) ?? chooseCandidate(candidates).k;
  if (space && space.usualRows.length < k) space.usualRows = rows;
  const varied = { ...params, k };
  return {
    space,
    contender: { algorithm: kmeans.name, params: resolveParams(kmeans, { ...varied }), varied },
    trials: candidates.filter((one) => params.k === undefined || one.k === k).map((one) => trialOf(one, k)),
    warnings: [
      ...noClustersWarnings(candidates),
      ...extremeWarnings(rows.length - (space?.usualRows ?? rows).length),
    ],
  };
}
