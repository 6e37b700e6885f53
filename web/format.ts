const whole = new Intl.NumberFormat('en-US', { maximumFractionDigits: 0 });
const fourDigits = new Intl.NumberFormat('en-US', { maximumSignificantDigits: 4 });
const abridged = new Intl.NumberFormat('en-US', { notation: 'compact', maximumSignificantDigits: 4 });
const moment = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });

export const NONE = '–';

export function number(value: number | null | undefined): string {
  if (value === null || value === undefined) return NONE;
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-4)) return value.toExponential(2);
  return (size >= 1000 ? whole : fourDigits).format(value);
}

export const compact = (value: number): string =>
  Math.abs(value) >= 10_000 ? abridged.format(value) : number(value);

/** Metrics near 1 keep three places, so that they line up. */
export const score = (value: number | null | undefined): string =>
  typeof value === 'number' && (value === 0 || Math.abs(value) >= 0.01) && Math.abs(value) < 10
    ? value.toFixed(3)
    : number(value);

export const percent = (share: number): string =>
  share > 0 && share < 0.001 ? '<0.1%' : `${(100 * share).toFixed(share === 0 || share === 1 ? 0 : 1)}%`;

export const count = (amount: number, noun: string): string =>
  `${number(amount)} ${noun}${amount === 1 ? '' : 's'}`;

export function duration(ms: number): string {
  if (ms < 1000) return `${Number(ms.toPrecision(ms < 10 ? 2 : 3))} ms`;
  return ms < 120_000 ? `${(ms / 1000).toFixed(1)} s` : `${(ms / 60_000).toFixed(1)} min`;
}

export const time = (iso: string): string => moment.format(new Date(iso));

/** A user's value as it is, with nothing rounded. */
export const text = (value: unknown): string =>
  value === null || value === undefined ? NONE : typeof value === 'string' ? value : JSON.stringify(value);

export const shorten = (label: string, length = 24): string =>
  label.length > length ? `${label.slice(0, length - 1)}…` : label;

export const METRIC_NAMES: Record<string, string> = {
  auc: 'AUC',
  prAuc: 'Average precision',
  accuracy: 'Accuracy',
  balancedAccuracy: 'Balanced accuracy',
  precision: 'Precision',
  recall: 'Recall',
  f1: 'F1',
  logLoss: 'Log loss',
  r2: 'R²',
  rmse: 'RMSE',
  mae: 'MAE',
  ndcg: 'NDCG at 10',
  hitRate: 'Hit rate',
  coverage: 'Coverage',
  wssse: 'WSSSE',
  silhouette: 'Silhouette',
};

export const metricName = (metric: string): string => METRIC_NAMES[metric] ?? metric;
export const isLowerBetter = (metric: string): boolean =>
  ['logLoss', 'rmse', 'mae', 'wssse'].includes(metric);

export const refOf = ({ name, version }: { name: string; version: number }): string => `${name}@${version}`;
