import type { Latency } from '../contract/monitoring.js';

export const MINUTE = 60_000;

/** Each latency bin is 10% wider than the last, so its middle is within 5% of all that it holds. */
const BIN_GROWTH = Math.log(1.1);
const LEAST_MILLISECONDS = 0.001;

export const emptyTally = () => ({
  requests: 0,
  errors: 0,
  rows: 0,
  dropped: 0,
  /** Counts by bin. */
  latency: {} as Record<number, number>,
  shadow: {
    rows: 0,
    failed: 0,
    skipped: 0,
    labelled: 0,
    agreed: 0,
    measured: 0,
    difference: 0,
    maxDifference: 0,
  },
});

/** Counts of one version's traffic. They hold no inputs, so they are kept whatever the log's settings. */
export type Tally = ReturnType<typeof emptyTally>;
export type ShadowTally = Tally['shadow'];

export interface MinuteTally {
  model: string;
  version: number;
  /** When it starts. */
  minute: number;
  tally: Tally;
}

export function countAnswer(tally: Tally, rows: number, milliseconds: number): void {
  const bin = Math.floor(Math.log(Math.max(1, milliseconds / LEAST_MILLISECONDS)) / BIN_GROWTH);
  tally.latency[bin] = (tally.latency[bin] ?? 0) + 1;
  tally.requests++;
  tally.rows += rows;
}

export function addShadow(total: ShadowTally, { maxDifference, ...sums }: ShadowTally): void {
  for (const [name, value] of Object.entries(sums)) total[name as keyof typeof sums] += value;
  total.maxDifference = Math.max(total.maxDifference, maxDifference);
}

export function addTally(total: Tally, { latency, shadow, ...sums }: Tally): Tally {
  for (const [name, value] of Object.entries(sums)) total[name as keyof typeof sums] += value;
  for (const [bin, count] of Object.entries(latency))
    total.latency[+bin] = (total.latency[+bin] ?? 0) + count;
  addShadow(total.shadow, shadow);
  return total;
}

export function latencyOf({ latency, requests }: Tally): Latency | null {
  if (requests === 0) return null;
  const percentile = (share: number): number => {
    let below = 0;
    // Whole-number keys come in ascending order.
    const [bin] = Object.entries(latency).find(([, count]) => (below += count) >= share * requests) ?? [];
    return Number((LEAST_MILLISECONDS * Math.exp((Number(bin) + 0.5) * BIN_GROWTH)).toPrecision(4));
  };
  return { p50: percentile(0.5), p90: percentile(0.9), p95: percentile(0.95), p99: percentile(0.99) };
}
