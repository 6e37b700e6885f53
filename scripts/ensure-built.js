// Installs and builds whatever is missing or stale, so that one command works in a fresh clone.
// It is also the `prepare` script, which npm runs after an install, before a pack, and twice for a git URL.
import { spawnSync } from 'node:child_process';
import { existsSync, lstatSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

function node(...args) {
  const { status } = spawnSync(process.execPath, args, { stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

// An install runs `prepare`, so an install from `prepare` could loop.
const isPreparing = process.env.npm_lifecycle_event === 'prepare';
// `npm ci` would empty a linked folder, which belongs to another checkout.
const isLinked = lstatSync('node_modules', { throwIfNoEntry: false })?.isSymbolicLink();
if (
  !isPreparing &&
  !isLinked &&
  changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json')
)
  node(process.env.npm_execpath, 'ci', '--include=dev');

// `npm run typecheck` writes a file of types, which no build reads.
const sources = ['src', 'web', 'scripts']
  .flatMap((folder) => readdirSync(folder, { recursive: true }).map((file) => join(folder, file)))
  .filter((file) => !file.endsWith('.d.ts'));
const builtAt = changedAt('dist/.built');
if ([...sources, 'package-lock.json'].some((file) => changedAt(file) > builtAt)) {
  if (!existsSync('node_modules/assemblyscript')) {
    console.error(
      'Building Modelyard needs its development dependencies. In a clone, run: npm ci --include=dev',
    );
    process.exit(1);
  }
  node('scripts/build.js');
}
