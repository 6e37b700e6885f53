import type { ClusteringData } from '../../models/model-data.js';
import { loadScoring } from '../../models/scoring.js';
import { mean, selectRank } from '../../numeric/arrays.js';
import { forEachEncodedRow, type BoundFeature } from '../../numeric/encoding.js';
import { Random } from '../../numeric/random.js';

const OUTLIER_SHARE = 0.01;
const SAMPLE_ROWS = 50_000;
const SAMPLE_STREAM = 107;
/** A smaller cluster says too little of its own spread, and takes that of all the rows. */
const LEAST_CLUSTER_ROWS = 10;

/**
 * For each cluster, the distance past which a row is an outlier. A row's distance is divided by the mean in its cluster,
 * so that wide and narrow clusters compare, and the limit is the ratio that 1% of the rows exceed.
 */
export function outlierDistances(
  model: ClusteringData,
  features: readonly BoundFeature[],
  rows: Int32Array,
  seed: number,
): number[] {
  const sample = new Random(seed, SAMPLE_STREAM).sample(rows, SAMPLE_ROWS);
  const { score } = loadScoring(model);
  const found = new Float64Array(2);
  const byCluster = model.clusters.map((): number[] => []);
  forEachEncodedRow(features, sample, (encoded) => {
    score(encoded, found);
    byCluster[found[0]]?.push(Math.sqrt(found[1]));
  });
  const overall = mean(byCluster.flat());
  if (!(overall > 0)) return byCluster.map(() => 0);
  const spreads = byCluster.map((own) => (own.length >= LEAST_CLUSTER_ROWS && mean(own)) || overall);
  const ratios = Float64Array.from(
    byCluster.flatMap((own, cluster) => own.map((distance) => distance / spreads[cluster])),
  );
  const limit = selectRank(ratios, ratios.length - 1 - Math.floor(OUTLIER_SHARE * ratios.length));
  return spreads.map((spread) => limit * spread);
}
