import type { Target } from '../contract/models.js';
import type { Monitor, ShadowReport } from '../contract/monitoring.js';
import { DAY } from '../base/time.js';
import { LogReader } from '../prediction-log/reading.js';
import { addTally, emptyTally, latencyOf, MINUTE, type Tally } from '../prediction-log/tally.js';
import { liveMetrics } from './live-metrics.js';
import type { Span } from '../prediction-log/window.js';

const STEPS = [1, 5, 15, 60, 360].map((minutes) => minutes * MINUTE);
const MOST_POINTS = 200;

export interface SummaryTask {
  path: string;
  model: string;
  span: Span;
  /** The versions to measure. */
  targets: Target[];
  /** Leaves out the traffic of all others. */
  only?: number;
  shadow?: number;
}

const trafficOf = (tally: Tally) => {
  const { requests, errors, rows } = tally;
  return { requests, errors, rows, latency: latencyOf(tally) };
};

function shadowReport(version: number, { shadow }: Tally): ShadowReport {
  const { rows, failed, skipped, labelled, agreed, measured, difference, maxDifference } = shadow;
  return {
    version,
    rows,
    failed,
    skipped,
    agreement: labelled > 0 ? agreed / labelled : null,
    meanDifference: measured > 0 ? difference / measured : null,
    maxDifference: measured > 0 ? maxDifference : null,
  };
}

function tallyAt(tallies: Map<number, Tally>, key: number): Tally {
  return tallies.get(key) ?? (tallies.set(key, emptyTally()).get(key) as Tally);
}

/** Traffic, and quality by version. */
export function summarise(
  task: SummaryTask,
): Omit<Monitor, 'model' | 'version' | 'since' | 'until' | 'metrics' | 'drift' | 'muted' | 'warnings'> {
  const { span, targets, only, shadow } = task;
  const length = span.until - span.since;
  const step =
    STEPS.find((candidate) => length / candidate <= MOST_POINTS) ??
    DAY * Math.ceil(length / DAY / MOST_POINTS);
  const [total, byVersion, byTime] = [emptyTally(), new Map<number, Tally>(), new Map<number, Tally>()];
  for (let at = Math.floor(span.since / step) * step; at <= span.until; at += step) tallyAt(byTime, at);
  return LogReader.read(task, (log) => {
    for (const { version, minute, tally } of log.traffic(span)) {
      if (only !== undefined && version !== only) continue;
      for (const sum of [
        total,
        tallyAt(byVersion, version),
        tallyAt(byTime, Math.floor(minute / step) * step),
      ])
        addTally(sum, tally);
    }
    const metrics = new Map(
      targets.map((target) => [target.version, liveMetrics(target, log.outcomes(target.version, span))]),
    );
    const versions = [...new Set([...byVersion.keys(), ...metrics.keys()])]
      .sort((a, b) => a - b)
      .map((version) => ({
        version,
        ...trafficOf(tallyAt(byVersion, version)),
        metrics: metrics.get(version) ?? null,
      }));
    return {
      ...trafficOf(total),
      dropped: total.dropped,
      versions: versions.filter(({ requests, errors, metrics }) => requests + errors > 0 || metrics),
      series: Array.from(byTime, ([at, tally]) => ({ at: new Date(at).toISOString(), ...trafficOf(tally) })),
      shadow: shadow === undefined ? null : shadowReport(shadow, tallyAt(byVersion, shadow)),
    };
  });
}
