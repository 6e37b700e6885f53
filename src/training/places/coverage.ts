import type { FeatureTable } from '../../algorithms/contract.js';
import { loadSpots, NO_SPOT, spotsState } from '../../algorithms/hot-spots/model.js';
import { forEachPlace } from '../../algorithms/kmeans/places.js';
import type { State } from '../../algorithms/state.js';
import { plural } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import type { Metrics } from '../../contract/metrics.js';
import { forEachEncodedRow } from '../../numeric/encoding.js';
import { toPoint } from '../../numeric/sphere.js';

const Z_95 = 1.959964;

/** Wilson's interval, which stays sound at shares near 0 and 1. */
function intervalOfShare(share: number, rows: number): { low: number; high: number } {
  const pull = Z_95 ** 2 / rows;
  const middle = (share + pull / 2) / (1 + pull);
  const half = Math.sqrt(pull * share * (1 - share) + pull ** 2 / 4) / (1 + pull);
  return { low: Math.max(0, middle - half), high: Math.min(1, middle + half) };
}

/** The share of the table's rows that lie in a spot. */
export function measureCoverage(state: State, { features, sourceRows, layout, rows }: FeatureTable) {
  const { assign } = loadSpots(state, layout);
  const found = new Float64Array(2);
  let covered = 0;
  forEachEncodedRow(features, sourceRows, (encoded) => {
    assign(encoded, found);
    if (found[0] !== NO_SPOT) covered++;
  });
  const coverage = covered / rows;
  return {
    rows,
    coverage,
    interval: { metric: 'coverage', ...intervalOfShare(coverage, rows) },
  } satisfies Metrics;
}

/** A spot centred on each row of the table. */
export function spotsAtRows(table: FeatureTable, radiusMetres: number): State {
  const centres = Array.from({ length: table.rows }, () => new Float64Array(3));
  forEachPlace(table, { start: 0, end: table.rows }, (longitude, latitude, position) =>
    toPoint(longitude, latitude, centres[position]),
  );
  return spotsState(centres, radiusMetres);
}

type Coverage = ReturnType<typeof measureCoverage>;

export function coverageWarnings({ rows, coverage, interval }: Coverage, baseline: Coverage): Warning[] {
  // Where the spots hold most of the rows, the rows are so concentrated that random ones fall on the peaks too.
  if (interval.low > baseline.interval.high || coverage > 0.5) return [];
  const [own, chance] = [coverage, baseline.coverage].map((share) => `${(100 * share).toFixed(1)}%`);
  const message = `The spots hold ${own} of ${plural(rows, 'held-out row')}, and discs at random training rows hold ${chance}. Their 95% intervals overlap, so the peaks may be chance. Raise params.radiusMeters, or add rows.`;
  return [{ code: 'NO_BETTER_THAN_BASELINE', message }];
}
