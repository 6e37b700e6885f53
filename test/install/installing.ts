import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { packageFile } from '../../src/runtime/package-files.js';

export const CHECKOUT = packageFile('');
export const readJson = (...path: string[]) => JSON.parse(readFileSync(join(...path), 'utf8'));

const SQLITE = join(CHECKOUT, 'node_modules/better-sqlite3');
const sqliteVersion = readJson(SQLITE, 'package.json').version;

/** A user's shell: without what `npm run` and the test runner add, which would lead back to the checkout. */
export const USER_ENV = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) =>
        !/^(MODELYARD_|VITEST|NODE_(ENV|PATH)$|npm_(package_|lifecycle_|config_local_prefix))/.test(name),
    ),
  ),
  PATH: process.env.PATH.split(':')
    .filter((folder) => !folder.endsWith('node_modules/.bin'))
    .join(':'),
};

export function run(cwd: string, [command, ...args]: string[], env = {}) {
  return new Promise<string>((resolve, reject) =>
    execFile(command, args, { cwd, env: { ...USER_ENV, ...env } }, (error, out) =>
      error ? reject(new Error(`${error.message}\n${out}`)) : resolve(out),
    ),
  );
}

/**
 * Where better-sqlite3 cannot download its binary it compiles for minutes, and these installs need it three times.
 * This packs the checkout's binary as the download would be, and gives the variable that shows its installer where.
 */
export async function offerSqliteBinary(folder: string) {
  const { platform, arch, versions } = process;
  const name = `better-sqlite3-v${sqliteVersion}-node-v${versions.modules}-${platform}-${arch}.tar.gz`;
  await run(SQLITE, ['tar', '-czf', join(folder, name), 'build/Release/better_sqlite3.node']);
  return { npm_config_better_sqlite3_local_prebuilds: folder };
}

export async function packedTarball(folder: string) {
  await run(CHECKOUT, ['npm', 'pack', '--pack-destination', folder]);
  return join(
    folder,
    readdirSync(folder).find((file) => file.endsWith('.tgz')),
  );
}

/** A repository of the working tree, so that changes are tested before they are committed. */
export async function gitUrl(folder: string) {
  const repository = join(folder, 'repository');
  const files = await run(CHECKOUT, ['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const file of files.split('\0'))
    if (file && existsSync(join(CHECKOUT, file))) cpSync(join(CHECKOUT, file), join(repository, file));
  const git = [
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@localhost',
    '-c',
    'commit.gpgsign=false',
  ];
  for (const args of [['init'], ['add', '.'], ['commit', '--quiet', '--message', 'The working tree']])
    await run(repository, [...git, ...args]);
  return `git+${pathToFileURL(repository)}`;
}

export async function install(project: string, source: string, env: object) {
  mkdirSync(project);
  const manifest = {
    type: 'module',
    // A later version would not take the offered binary.
    overrides: { 'better-sqlite3': sqliteVersion },
    allowScripts: { 'better-sqlite3': true, [source]: true },
  };
  writeFileSync(join(project, 'package.json'), JSON.stringify(manifest));
  await run(project, ['npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', source], env);
}
