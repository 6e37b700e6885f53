import { closeSync, fsyncSync, openSync } from 'node:fs';

function sync(path: string, flags: string): void {
  const descriptor = openSync(path, flags);
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** Never for a database that this process has open: closing any descriptor of a file drops the process's locks on it. */
export const syncFile = (path: string): void => sync(path, 'r+');

/** Makes the folder's new names outlast a loss of power. Windows cannot open a folder, and journals renames by itself. */
export function syncFolder(path: string): void {
  if (process.platform !== 'win32') sync(path, 'r');
}
