import type { Command } from 'commander';
import { clientCommand, connect, type CommonOptions } from '../options.js';
import { print } from '../output.js';
import { datasetView } from '../views.js';

export function addDatasetCommands(program: Command): void {
  clientCommand(
    program,
    'upload <name> <file>',
    'Store a table as the next version of a dataset.',
    'upload customers customers.csv',
  ).action(async (name: string, file: string, options: CommonOptions) => {
    const dataset = await connect(options).upload(name, file === '-' ? process.stdin : { path: file });
    print(options, dataset, () => datasetView(dataset));
  });
}
