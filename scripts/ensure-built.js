// Installs and builds whatever is missing or stale, so that one command works in a fresh clone.
import { spawnSync } from 'node:child_process';
import { lstatSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

function npm(...args) {
  const { status } = spawnSync(process.execPath, [process.env.npm_execpath, ...args], { stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

// `npm ci` would empty a linked folder, which belongs to another checkout.
const isLinked = lstatSync('node_modules', { throwIfNoEntry: false })?.isSymbolicLink();
if (!isLinked && changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json'))
  npm('ci', '--include=dev');

const sources = ['src', 'web', 'scripts'].flatMap((folder) =>
  readdirSync(folder, { recursive: true }).map((file) => join(folder, file)),
);
const builtAt = changedAt('dist/.built');
if ([...sources, 'package-lock.json'].some((file) => changedAt(file) > builtAt)) npm('run', 'build');
