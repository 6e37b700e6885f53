import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { Option, type Command } from 'commander';
import type { ImportOptions, PruneRequest } from '../../client/index.js';
import { parseRef } from '../../base/names.js';
import { quoteList } from '../../base/text.js';
import { clientCommand, connect, toNumber, type CommonOptions } from '../options.js';
import { print } from '../output.js';
import { versionView } from '../views.js';
import { NOTES_FLAG } from '../warning-views.js';

export function addVersionCommands(program: Command): void {
  clientCommand(
    program,
    'export <model> [file]',
    'Write a version to a file that another server can import.',
    'export churn',
    'export churn@2 churn.modelyard',
  ).action(async (ref: string, given: string | undefined, options: CommonOptions) => {
    const client = connect(options);
    const { name, alias, ...pinned } = parseRef(ref, 'model');
    const version = pinned.version ?? (await client.release(name, alias)).version;
    const file = given ?? `${name}-${version}.modelyard`;
    await pipeline(await client.exportVersion(name, version), createWriteStream(file));
    print(options, { model: name, version, file }, () => [`Wrote ${name}@${version} to ${file}.`]);
  });

  clientCommand(
    program,
    'import <model> <file>',
    'Register an exported file, or a zipped Spark model, as the next version of a model.',
    'import churn churn-2.modelyard',
    'import churn pipeline.zip --dataset holdout',
  )
    .addOption(
      new Option('--promote <when>', 'when it takes production (default: first)').choices([
        'first',
        'never',
        'always',
      ]),
    )
    .option('--dataset <ref>', 'a dataset to evaluate it on, and to measure drift against')
    .option('--target <column>', "its column of outcomes or ratings (default: training's)")
    .option('--columns <a,b>', 'for Spark: names for the slots of a bare model or a raw vector')
    .option('--types <a:integer,…>', 'for Spark: the types that the columns had in training')
    .option(...NOTES_FLAG)
    .action(
      async (name: string, path: string, options: CommonOptions & ImportOptions & { notes?: boolean }) => {
        const { url, notes, json: _json, ...query } = options;
        const version = await connect(options).importVersion(name, { path }, query);
        print(options, version, () => versionView(version, { url, notes }));
      },
    );

  clientCommand(
    program,
    'prune <model>',
    'Delete old versions that no alias needs.',
    'prune churn --keep 3 --dry-run',
  )
    .option('--keep <count>', 'how many of the newest stay (default: 5)', toNumber)
    .option('--dry-run', 'only say what would be deleted')
    .action(async (name: string, options: CommonOptions & PruneRequest) => {
      const { keep, dryRun } = options;
      const answer = await connect(options).prune(name, { keep, dryRun });
      const [deleted, kept] = [answer.deleted, answer.kept].map(
        (versions) => quoteList(versions, 30) || 'none',
      );
      print(options, answer, () => [`${dryRun ? 'Would delete' : 'Deleted'}: ${deleted}. Kept: ${kept}.`]);
    });
}
