import type { Command } from 'commander';
import { plural } from '../../base/text.js';
import { dataFolderOf, folderCommand, type FolderOptions } from '../data-folder.js';
import { print } from '../output.js';

// These are imported when they are needed, since the client commands should not pay for loading SQLite.
const knownFormats = async () => (await import('../../api/store-formats.js')).STORE_FORMATS;

const contents = ({ databases, files }: { databases: string[]; files: number }): string =>
  `${databases.join(', ')} and ${plural(files, 'stored file')}`;

async function backup(target: string, options: FolderOptions & { log: boolean }): Promise<void> {
  const { backUp } = await import('../../registry/backup/backup.js');
  const made = await backUp(dataFolderOf(options), target, {
    withLog: options.log,
    formats: await knownFormats(),
  });
  print(options, made, () => [`Backed up ${contents(made)} to ${target}: ${plural(made.bytes, 'byte')}.`]);
}

async function restore(source: string, options: FolderOptions & { replace?: boolean }): Promise<void> {
  const { restore } = await import('../../registry/backup/restore.js');
  const done = await restore(source, dataFolderOf(options), {
    replace: options.replace ?? false,
    formats: await knownFormats(),
  });
  print(options, done, () => [
    `Restored ${contents(done)} to ${done.folder}, as they were at ${done.createdAt}.`,
    done.replaced ? `What was there is now in ${done.replaced}. Delete that when it is not needed.` : '',
  ]);
}

async function verify(given: string | undefined, options: FolderOptions): Promise<void> {
  const { describeProblem, verifyFolder } = await import('../../registry/backup/verify.js');
  const folder = given ?? dataFolderOf(options);
  const verdict = await verifyFolder(folder, await knownFormats());
  const { ok, problems } = verdict;
  print(options, { folder, ...verdict }, () => [
    problems.map(describeProblem).join('\n'),
    `Checked ${contents(verdict)} in ${folder}: ${ok ? 'all are whole' : plural(problems.length, 'problem')}.`,
  ]);
  if (!ok) process.exitCode = 1;
}

export function addBackupCommands(program: Command): void {
  folderCommand(
    program,
    'backup <folder>',
    'Copy the data folder into a new one, while it is served or not.',
    'backup /backups/monday',
    'backup /backups/models-only --data /var/lib/modelyard --no-log',
  )
    .option('--no-log', 'leave out the prediction log')
    .action(backup);
  folderCommand(
    program,
    'restore <backup>',
    'Check a backup, and make the data folder of it.',
    'restore /backups/monday --data /var/lib/modelyard',
  )
    .option('--replace', 'if the data folder holds data, set that aside in a folder inside it')
    .action(restore);
  folderCommand(
    program,
    'verify [folder]',
    'Check every hash and database of the data folder, or of a backup. Exits with 1 on damage.',
    'verify',
    'verify /backups/monday --json',
  ).action(verify);
}
