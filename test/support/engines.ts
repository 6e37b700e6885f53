import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { minVersion, satisfies } from 'semver';
import { packageFile } from '../../src/runtime/package-files.js';

const read = (path) => JSON.parse(readFileSync(path, 'utf8'));

/** The packages in a project's lock file that npm would warn about on the oldest Node that Modelyard supports. */
export function needingNewerNode(project: string) {
  const oldest = minVersion(read(packageFile('package.json')).engines.node);
  return Object.entries<{ engines?: { node?: string } }>(read(join(project, 'package-lock.json')).packages)
    .filter(([, { engines }]) => !satisfies(oldest, engines?.node ?? '*'))
    .map(([path, { engines }]) => `${path} needs Node ${engines.node}`);
}
