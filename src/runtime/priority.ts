import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { constants, setPriority } from 'node:os';

/** On Linux this reaches one thread, and those that it starts later. */
export function lowerPriority(id: number): void {
  try {
    setPriority(id, constants.priority.PRIORITY_LOW);
  } catch {
    // It has ended, or is lower already and only a privileged process may raise it.
  }
}

function threadIds(): number[] {
  try {
    return readdirSync('/proc/self/task').map(Number);
  } catch {
    return [process.pid];
  }
}

/** Makes every thread of this process, Node's own too, give way to serving. */
export function runOnlyWhenIdle(): void {
  threadIds().forEach(lowerPriority);
  if (process.platform !== 'linux') return;
  // Even at the lowest priority Linux lets a thread finish its time slice of some milliseconds while a request waits.
  // Only the idle policy gives way at once, and Node cannot set it. Without `chrt` the priority has to do.
  execFile('chrt', ['--all-tasks', '--idle', '--pid', '0', String(process.pid)], () => undefined);
}
