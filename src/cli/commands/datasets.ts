import { createWriteStream, statSync } from 'node:fs';
import { extname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { Option, type Command } from 'commander';
import type { ExportFormat } from '../../client/index.js';
import { EXPORT_FORMATS, type UploadOptions } from '../../contract/datasets.js';
import { correlationsView, datasetView } from '../dataset-view.js';
import { clientCommand, connect, type CommonOptions } from '../options.js';
import { print } from '../output.js';
import { ProgressBar } from '../progress-bar.js';
import { addFileOptions, filesAtAll } from '../table-files.js';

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
  addFileOptions(command).action(upload);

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
