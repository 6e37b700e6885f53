import { quote } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import type { TrainSpec } from '../../contract/spec.js';
import { outputsOf } from '../../features/encoders/index.js';
import { coordinatesOf } from '../../models/geography.js';
import type { ClusteringData } from '../../models/model-data.js';
import { argMax, sum } from '../../numeric/arrays.js';
import { excluding } from './remedies.js';

const DOMINANT_SHARE = 0.8;

/** With as many decimals as keep it below 100. */
function percentOf(share: number): string {
  const decimals = [0, 1, 2].find((places) => Number((100 * share).toFixed(places)) < 100);
  return decimals === undefined ? 'over 99.99%' : `${(100 * share).toFixed(decimals)}%`;
}

/** Warns if one column has most of the variance, and so decides the distances. `variances` has one for each output. */
export function dominantVarianceWarnings(
  spec: TrainSpec,
  model: ClusteringData,
  variances: readonly number[],
): Warning[] {
  const { features } = model.pipeline;
  const outputs = outputsOf(features);
  const byColumn = new Map<string, number>();
  outputs.forEach(({ source }, output) => {
    if (variances[output] > 0) byColumn.set(source, (byColumn.get(source) ?? 0) + variances[output]);
  });
  if (byColumn.size < 2) return [];
  const totals = [...byColumn.values()];
  const largest = argMax(totals);
  const [column, share] = [[...byColumn.keys()][largest], totals[largest] / sum(totals)];
  // Places may well lie along a line, and scaling would bend the map.
  const place = coordinatesOf(model);
  const isCoordinate = place && [place.longitude, place.latitude].some((at) => outputs[at].source === column);
  if (share < DOMINANT_SHARE || isCoordinate) return [];

  const isScalable = features.every(({ source, kind }) => source !== column || kind === 'numeric');
  const [advice, remedy] =
    isScalable && spec.scale !== 'standard'
      ? ['Set scale to "standard" to give every number the same weight', { scale: 'standard' }]
      : ['Exclude it to let them decide', excluding(spec, [column])];
  const message = `The column ${quote(column)} has ${percentOf(share)} of the variance, so the clusters are mostly bands of it, and the other columns hardly count. ${advice}, or use algorithm "auto" with task "clustering".`;
  return [{ code: 'DOMINANT_COLUMN', column, message, remedy }];
}
