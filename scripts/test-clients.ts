// Lints and runs test/clients, which calls a server of its own with real Python clients. Arguments go to pytest.
import { spawnSync } from 'node:child_process';
import { pythonEnv } from './python-env.js';

const TESTS = 'test/clients';
const python = pythonEnv('clients', `${TESTS}/requirements.txt`);

for (const command of [
  ['pytest', '-q', '-p', 'no:cacheprovider', TESTS, ...process.argv.slice(2)],
  ['ruff', 'check', '--no-cache', TESTS],
  ['ruff', 'format', '--no-cache', '--check', TESTS],
]) {
  const env = { ...process.env, NODE: process.execPath };
  if (spawnSync(python, ['-m', ...command], { stdio: 'inherit', env }).status !== 0) process.exitCode = 1;
}
