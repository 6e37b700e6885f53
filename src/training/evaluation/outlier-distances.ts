import { mean, selectRank, sum } from '../../numeric/arrays.js';
import { Random } from '../../numeric/random.js';

const OUTLIER_SHARE = 0.01;
const SAMPLE_ROWS = 50_000;
const SAMPLE_STREAM = 107;
/** A smaller cluster says too little of its own spread, and takes that of all the rows. */
const LEAST_CLUSTER_ROWS = 10;

/** The rows whose distances set the limits. */
export const outlierSample = (rows: Int32Array, seed: number): Int32Array =>
  new Random(seed, SAMPLE_STREAM).sample(rows, SAMPLE_ROWS);

/**
 * For each cluster, the distance past which a row is an outlier. A row's distance is divided by the mean in its cluster,
 * so that wide and narrow clusters compare, and the limit is the ratio that 1% of the rows exceed.
 * `byCluster` has the distances of the sampled rows.
 */
export function outlierDistances(byCluster: readonly number[][]): number[] {
  const rows = sum(byCluster.map(({ length }) => length));
  const overall = sum(byCluster.map(sum)) / rows;
  if (!(overall > 0)) return byCluster.map(() => 0);
  const spreads = byCluster.map((own) => (own.length >= LEAST_CLUSTER_ROWS && mean(own)) || overall);
  const ratios = new Float64Array(rows);
  let filled = 0;
  byCluster.forEach((own, cluster) => {
    for (const distance of own) ratios[filled++] = distance / spreads[cluster];
  });
  const limit = selectRank(ratios, ratios.length - 1 - Math.floor(OUTLIER_SHARE * ratios.length));
  return spreads.map((spread) => limit * spread);
}
