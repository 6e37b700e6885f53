import { NO_SPOT } from '../algorithms/hot-spots/model.js';
import type { ClusteringData } from './model-data.js';

/** A training row must not pass a limit that it set itself, by rounding alone. */
const MARGIN = 1 + 1e-9;

/** Whether a row is an outlier, from its cluster and its `distance`. */
export type OutlierRule = (cluster: number, distance: number) => boolean | undefined;

/**
 * A version without calibrated limits has the distance of each cluster's farthest training row. One that was imported
 * without a dataset has neither, and gives no verdict.
 */
export function outlierRule({ clusters }: ClusteringData): OutlierRule {
  if (clusters.every(({ outlierDistance, radius }) => outlierDistance === undefined && radius === 0))
    return () => undefined;
  const limits = Float64Array.from(clusters, ({ outlierDistance, radius }) => outlierDistance ?? radius);
  return (cluster, distance) => cluster === NO_SPOT || distance > MARGIN * limits[cluster];
}
