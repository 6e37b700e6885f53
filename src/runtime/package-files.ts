import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

// Tests and scripts run this file from `src/runtime/`. The build puts it directly under `dist/`.
const ROOT = new URL(import.meta.url.endsWith('.ts') ? '../../' : '../', import.meta.url);

/** A file of the installed package. Resolves alike from `src/` and `dist/`, so tests start built workers. */
export function packageFile(path: string): string {
  return fileURLToPath(new URL(path, ROOT));
}

export function packageVersion(): string {
  return (JSON.parse(readFileSync(packageFile('package.json'), 'utf8')) as { version: string }).version;
}
