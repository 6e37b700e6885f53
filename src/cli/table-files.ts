import { readFile } from 'node:fs/promises';
import { readdirSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { buffer } from 'node:stream/consumers';
import type { Command } from 'commander';
import { flagOf } from '../api/settings.js';
import type { UploadFile } from '../client/index.js';
import { UploadOptions } from '../contract/datasets.js';
import { messageOf } from '../base/errors.js';
import { isClutter, isPartition, managedTableFault } from '../base/file-names.js';
import { decodeText } from '../base/text.js';

/** A folder stands for every file under it, in order of name. */
function filesAt(path: string): UploadFile[] {
  const found = statSync(path, { throwIfNoEntry: false });
  if (!found) throw new Error(`There is no file or folder ${path}.`);
  if (!found.isDirectory()) return [{ path, name: basename(path) }];
  const all = readdirSync(path, { recursive: true, encoding: 'utf8' });
  const fault = managedTableFault(all);
  if (fault) throw new Error(`The folder ${path} ${fault}`);
  const names = all.filter((name) => !isClutter(name) && statSync(join(path, name)).isFile());
  if (names.length === 0) throw new Error(`The folder ${path} holds no files.`);
  return names.sort().map((name) => ({ path: join(path, name), name }));
}

/** Several paths, such as `year=*`, keep the `key=value` folders in which they differ, which are columns. */
export function filesAtAll(paths: string[]): UploadFile[] {
  const found = paths.map((path) => ({
    files: filesAt(path),
    folders: resolve(statSync(path).isDirectory() ? path : dirname(path)).split(sep),
  }));
  const shared = (folder: string, depth: number): boolean =>
    found.every(({ folders }) => folders[depth] === folder);
  return found.flatMap(({ files, folders }) => {
    const partitions = folders.filter((folder, depth) => isPartition(folder) && !shared(folder, depth));
    return files.map((file) => ({ ...file, name: [...partitions, file.name].join('/') }));
  });
}

/** The options of an upload, as flags. */
export function addFileOptions(command: Command): Command {
  for (const [name, schema] of Object.entries(UploadOptions.properties)) {
    const choices =
      (schema as { enum?: string[] }).enum?.join('|') ?? (schema.type === 'boolean' ? 'true|false' : 'value');
    command.option(`${flagOf(name)} <${choices}>`, schema.description?.replaceAll('`', ''));
  }
  return command;
}

export const isInPlaceJson = (text: string): boolean => /^\s*[[{]/.test(text);

/** A path may hold `=` too, as in `year=2024/rows.parquet`. */
export const isPair = (text: string): boolean =>
  text.includes('=') && !isInPlaceJson(text) && !statSync(text, { throwIfNoEntry: false });

export const hasFileOptions = (options: object): boolean =>
  Object.keys(options).some((name) => name in UploadOptions.properties);

/** Whether each value is a plain one. Anything deeper is a table's layout, which only the server's reader knows. */
export const isFlatRecord = (value: unknown): boolean =>
  typeof value === 'object' &&
  value !== null &&
  !Array.isArray(value) &&
  Object.values(value).every((cell) => cell === null || typeof cell !== 'object');

/** Files and folders, or standard input for `-`. `json` is the content of a single one that is JSON. */
export async function openTableFiles(
  paths: string[],
): Promise<{ source: Buffer | UploadFile[]; json?: unknown }> {
  const [path] = paths;
  if (paths.length > 1 || statSync(path, { throwIfNoEntry: false })?.isDirectory())
    return { source: filesAtAll(paths) };
  const source = await (path === '-' ? buffer(process.stdin) : readFile(path)).catch((error: unknown) => {
    throw new Error(`Cannot read ${path}: ${messageOf(error)}`);
  });
  try {
    return { source, json: JSON.parse(decodeText(source)) };
  } catch {
    return { source };
  }
}
