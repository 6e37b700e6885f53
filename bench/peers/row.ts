import type { ModelyardClient } from '../../src/client/index.js';
import { median } from '../measure.js';
import type { Tables } from './tables.js';

export interface Bench {
  client: ModelyardClient;
  pid: number;
  data: string;
  folder: string;
  tables: Tables;
  isSmoke: boolean;
  rounds: number;
}

export interface Side {
  /** One for each run. */
  values: number[];
  /** The median time of the fit within those runs. */
  fitSeconds?: number;
  quality?: number;
  megabytes?: number;
}

export type Metric = 'auc' | 'logLoss' | 'r2' | 'ndcg' | 'wssse';

export interface Result {
  work: string;
  peer: string;
  unit: 's' | 'ms' | 'a second';
  ours: Side;
  theirs: Side;
  metric?: Metric;
  /** The least ratio, in our favour, that meets the target. */
  target: number;
  /** The target is for the fit alone. */
  isFitTarget?: boolean;
  /** The most memory that we may use, as a multiple of the peer's. */
  mostMemory?: number;
}

export type Row = (bench: Bench) => Promise<Result | Result[]>;

const IS_AS_GOOD: Record<Metric, (ours: number, theirs: number) => boolean> = {
  auc: (ours, theirs) => ours >= theirs - 0.003,
  logLoss: (ours, theirs) => ours <= theirs * 1.01,
  r2: (ours, theirs) => ours >= theirs - 0.003,
  ndcg: (ours, theirs) => ours >= theirs - 0.005,
  wssse: (ours, theirs) => ours <= theirs * 1.02,
};

const short = (value: number, digits = 3): string =>
  Number(value.toPrecision(digits)).toLocaleString('en-US', { maximumSignificantDigits: digits });

function spread({ values }: Side, unit: string): string {
  const range = values.length > 1 ? ` (${short(Math.min(...values))} to ${short(Math.max(...values))})` : '';
  return `${short(median(values))} ${unit}${range}`;
}

export const HEAD =
  '| Work | Peer | Ours | Theirs | Ratio | Fit alone | Target | Quality, ours / theirs | Peak MB, ours / theirs |\n|---|---|---|---|---|---|---|---|---|';

/** A line of a Markdown table. A ratio above 1 is in our favour, and counts only if our quality is as good. */
export function describe(result: Result): string {
  const { work, peer, unit, ours, theirs, metric, target, isFitTarget, mostMemory = Infinity } = result;
  const ratio = (median(theirs.values) / median(ours.values)) ** (unit === 'a second' ? -1 : 1);
  const fitRatio = (theirs.fitSeconds ?? NaN) / (ours.fitSeconds ?? NaN);
  const counts = !metric || IS_AS_GOOD[metric](ours.quality ?? NaN, theirs.quality ?? NaN);
  const isMet = (isFitTarget ? fitRatio : ratio) >= target;
  const verdict = !counts ? ', **worse quality**' : isMet ? '' : ', **missed**';
  const isOverMemory = (ours.megabytes ?? 0) > mostMemory * (theirs.megabytes ?? NaN);
  const both = (name: 'quality' | 'megabytes', digits: number): string =>
    ours[name] === undefined
      ? ''
      : [ours, theirs].map((side) => short(side[name] ?? NaN, digits)).join(' / ');
  const quality = metric ? `${metric} ${both('quality', 4)}` : '';
  const cells = [
    work,
    peer,
    spread(ours, unit),
    spread(theirs, unit),
    short(ratio),
    Number.isNaN(fitRatio) ? '' : short(fitRatio),
    short(target, 2) + (isFitTarget ? ' for the fit' : '') + verdict,
    quality,
    both('megabytes', 2) + (isOverMemory ? ', **too much**' : ''),
  ];
  return `| ${cells.join(' | ')} |`;
}
