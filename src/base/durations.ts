/** Each is a thousandth of the one before, in the order of Arrow's `TimeUnit`. */
export const DURATION_UNITS = ['s', 'ms', 'us', 'ns'] as const;
export type DurationUnit = (typeof DURATION_UNITS)[number];

/** A duration as a count of another unit. Unless both units are known, it stays as it is. */
export function convertDuration(count: number, from?: DurationUnit, to?: DurationUnit): number {
  if (!from || !to) return count;
  const steps = DURATION_UNITS.indexOf(to) - DURATION_UNITS.indexOf(from);
  return steps < 0 ? count / 1000 ** -steps : count * 1000 ** steps;
}

/** Likewise for a file's cell, which is text if the count is past 2^53. */
export const convertDurationCell = (cell: unknown, from?: DurationUnit, to?: DurationUnit): unknown =>
  cell === null || !from || !to ? cell : convertDuration(Number(cell), from, to);
