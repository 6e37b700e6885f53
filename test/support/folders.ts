import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

export const sha256Of = (bytes) => createHash('sha256').update(bytes).digest('hex');

/** Every name under a folder, with its content's hash. A `-shm` file is SQLite's shared memory, and holds no data. */
export function fingerprint(folder) {
  const hashOf = (path) =>
    statSync(path).isDirectory() || path.endsWith('-shm') ? null : sha256Of(readFileSync(path));
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  return Object.fromEntries(names.map((name) => [name, hashOf(join(folder, name))]));
}

/** Flips one bit, by default in the middle, and gives a function that undoes it. */
export function damage(path, at?) {
  const whole = readFileSync(path);
  const bytes = Buffer.from(whole);
  bytes[at ?? bytes.length >> 1] ^= 1;
  writeFileSync(path, bytes);
  return () => writeFileSync(path, whole);
}
