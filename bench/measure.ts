import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';

export interface Finding {
  what: string;
  value: number;
  unit: string;
  /** The figures that the value comes from. */
  detail?: string;
  atLeast?: number;
  atMost?: number;
}

export type Benchmark = () => AsyncGenerator<Finding> | Generator<Finding>;

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Measures each side in turn, several times over, so that a slow spell of the machine falls on all of them. */
export async function alternate(
  rounds: number,
  ...sides: (() => Promise<number> | number)[]
): Promise<number[]> {
  const results: number[][] = sides.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, side] of sides.entries()) results[index].push(await side());
  }
  return results.map(median);
}

export async function millisecondsOf(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** A process and its children, as Linux lists them or else as `ps` does. */
export function residentMb(pid: number, withChildren = true): number {
  if (process.platform !== 'linux') {
    const lines = execFileSync('ps', ['-A', '-o', 'pid=,ppid=,rss=']).toString().trim().split('\n');
    const processes = lines.map((line) => line.trim().split(/\s+/).map(Number));
    return processes.reduce(
      (total, [own, parent, kilobytes]) =>
        total + (own === pid || (withChildren && parent === pid) ? kilobytes / 1000 : 0),
      0,
    );
  }
  try {
    const own =
      Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0) * 1024e-6;
    if (!withChildren) return own;
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean);
    return children.reduce((total, child) => total + residentMb(Number(child)), own);
  } catch {
    // It ended between the listing and the reading.
    return 0;
  }
}

/** The most memory, in MB, that a server and its child processes held together during the work. */
export async function peakMemory<T>(
  pid: number,
  work: () => Promise<T>,
  withChildren = true,
): Promise<[result: T, megabytes: number]> {
  let peak = residentMb(pid, withChildren);
  const timer = setInterval(() => (peak = Math.max(peak, residentMb(pid, withChildren))), 25);
  const result = await work().finally(() => clearInterval(timer));
  return [result, peak];
}
