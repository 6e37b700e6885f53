// Makes a Python virtual environment under .venvs/. From a shell: tsx scripts/python-env.ts NAME REQUIREMENTS
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ENVIRONMENTS = fileURLToPath(new URL('../.venvs', import.meta.url));

/** Gives the path of the environment's Python. It installs only when the requirements have changed. */
export function pythonEnv(name: string, requirementsFile: string): string {
  if (!/^\w[\w-]*$/.test(name))
    throw new Error(`"${name}" cannot name an environment. Use letters and digits.`);
  const folder = join(ENVIRONMENTS, name);
  const python = join(folder, process.platform === 'win32' ? 'Scripts/python.exe' : 'bin/python');
  const installed = join(folder, 'installed-requirements.txt');
  const requirements = readFileSync(requirementsFile, 'utf8');
  if (existsSync(python) && existsSync(installed) && readFileSync(installed, 'utf8') === requirements)
    return python;

  // Progress goes to standard error, so that a shell can capture the path.
  const run = (program: string, ...args: string[]) =>
    execFileSync(program, args, { stdio: ['ignore', 2, 2] });
  console.error(`Installing ${requirementsFile} in .venvs/${name}`);
  run(process.env.PYTHON ?? 'python3', '-m', 'venv', '--clear', folder);
  run(
    python,
    '-m',
    'pip',
    'install',
    '--quiet',
    '--no-compile',
    '--disable-pip-version-check',
    '-r',
    requirementsFile,
  );
  writeFileSync(installed, requirements);
  return python;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [name, requirementsFile] = process.argv.slice(2);
  if (!requirementsFile) throw new Error('Usage: tsx scripts/python-env.ts NAME REQUIREMENTS');
  console.log(pythonEnv(name, requirementsFile));
}
