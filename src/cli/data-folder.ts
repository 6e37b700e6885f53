import type { Command } from 'commander';
import { resolveSettings } from '../api/settings.js';
import { examples } from './options.js';

export interface FolderOptions {
  data?: string;
  config?: string;
  json?: boolean;
}

/** A command that works on a data folder itself, whether a server has it or not. */
export function folderCommand(
  program: Command,
  usage: string,
  description: string,
  ...shown: string[]
): Command {
  return program
    .command(usage)
    .description(description)
    .option('--data <folder>', 'the data folder (default: MODELYARD_DATA, or modelyard-data)')
    .option('--config <file>', "the server's config file, if that names the folder (MODELYARD_CONFIG)")
    .option('--json', 'print the result as JSON')
    .addHelpText('after', examples(...shown));
}

/** The folder that `serve` would use, given the same flags and variables. */
export const dataFolderOf = ({ data, config }: FolderOptions): string =>
  resolveSettings({ data, config }, process.env).data;
