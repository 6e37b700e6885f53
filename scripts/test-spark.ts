// Checks the Spark program and the benchmarks' Python, and runs test/spark against real Sparks on loopback. Arguments go to Vitest.
import { spawnSync } from 'node:child_process';
import { pythonEnv } from './python-env.js';

const [SPARK4_PYTHON, SPARK3_PYTHON] = [4, 3].map((major) =>
  pythonEnv(`spark${major}`, `test/spark/requirements-${major}.txt`),
);
const config = [
  '--no-cache',
  '--config',
  'spark/pyproject.toml',
  'spark',
  'test/spark',
  'bench/peers/python',
];
const commands = [
  [SPARK4_PYTHON, '-m', 'ruff', 'check', ...config],
  [SPARK4_PYTHON, '-m', 'ruff', 'format', '--check', ...config],
  [
    SPARK4_PYTHON,
    '-m',
    'mypy',
    '--config-file',
    'spark/pyproject.toml',
    '--cache-dir',
    '.venvs/mypy-cache',
    'spark',
    'test/spark',
  ],
  [process.execPath, 'node_modules/vitest/vitest.mjs', 'run', '--project', 'spark', ...process.argv.slice(2)],
];
for (const [program, ...args] of commands) {
  const env = { ...process.env, SPARK4_PYTHON, SPARK3_PYTHON, SPARK_LOCAL_IP: '127.0.0.1' };
  if (spawnSync(program, args, { stdio: 'inherit', env }).status !== 0) process.exitCode = 1;
}
