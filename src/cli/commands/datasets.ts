import { createWriteStream, readdirSync, statSync } from 'node:fs';
import { basename, dirname, extname, join, resolve, sep } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { Option, type Command } from 'commander';
import { flagOf } from '../../api/settings.js';
import type { ExportFormat, UploadFile } from '../../client/index.js';
import { EXPORT_FORMATS, UploadOptions } from '../../contract/datasets.js';
import { isClutter, isPartition, managedTableFault } from '../../base/file-names.js';
import { correlationsView, datasetView } from '../dataset-view.js';
import { clientCommand, connect, type CommonOptions } from '../options.js';
import { print } from '../output.js';
import { ProgressBar } from '../progress-bar.js';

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
function filesAtAll(paths: string[]): UploadFile[] {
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

async function upload(
  name: string,
  paths: string[],
  { url, json, ...options }: CommonOptions & UploadOptions,
): Promise<void> {
  const fromInput = paths.length === 0 || paths.join() === '-';
  if (fromInput && process.stdin.isTTY) throw new Error('Name a file or a folder, or pipe a table in.');
  const files = fromInput ? [] : filesAtAll(paths);
  const total = files.reduce((bytes, { path }) => bytes + statSync(path).size, 0);
  const bar = new ProgressBar();
  const draw = (sent: number): void =>
    bar.update(
      total > 0 ? Math.min(1, sent / total) : 0,
      sent === total ? 'reading' : 'sending',
      `${(sent / 1e6).toFixed(1)} MB`,
    );
  const dataset = await connect({ url })
    .upload(name, fromInput ? process.stdin : files, options, json ? undefined : draw)
    .finally(() => bar.clear());
  print({ json }, dataset, () => datasetView(dataset));
}

export function addDatasetCommands(program: Command): void {
  const command = clientCommand(
    program,
    'upload <name> [paths...]',
    'Store files, folders or standard input as the next version of a dataset. Each option overrides what is detected.',
    'upload customers customers.xlsx',
    'upload crimes 2021-08/',
    'upload ratings ratings.dat --columns user,film,rating,time',
    'upload orders - --date-format dmy < orders.csv',
  );
  for (const [name, schema] of Object.entries(UploadOptions.properties)) {
    const choices =
      (schema as { enum?: string[] }).enum?.join('|') ?? (schema.type === 'boolean' ? 'true|false' : 'value');
    command.option(`${flagOf(name)} <${choices}>`, schema.description?.replaceAll('`', ''));
  }
  command.action(upload);

  clientCommand(
    program,
    'profile <dataset>',
    "Show a dataset's columns and its strongest correlations.",
    'profile customers',
    'profile customers@1 --json',
  ).action(async (ref: string, options: CommonOptions) => {
    const [dataset, correlations] = await Promise.all([
      connect(options).dataset(ref),
      connect(options).correlations(ref),
    ]);
    print(options, { ...dataset, correlations }, () => [
      ...datasetView(dataset),
      correlationsView(correlations),
    ]);
  });

  clientCommand(
    program,
    'download <dataset> [file]',
    "Write a dataset's rows to a file, or to standard output.",
    'download customers out.parquet',
    'download customers --exact',
  )
    .addOption(
      new Option('--format <format>', "default: by the file's extension, or csv").choices(EXPORT_FORMATS),
    )
    .option('--exact', 'for csv: leave text that starts like a formula as it is')
    .action(
      async (
        ref: string,
        file: string | undefined,
        options: CommonOptions & { format?: ExportFormat; exact?: boolean },
      ) => {
        const format =
          options.format ?? EXPORT_FORMATS.find((known) => `.${known}` === extname(file ?? '')) ?? 'csv';
        const bytes = await connect(options).exportDataset(ref, format, options);
        await pipeline(bytes, file === undefined ? process.stdout : createWriteStream(file));
      },
    );
}
