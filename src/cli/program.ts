import { Command } from 'commander';
import { packageVersion } from '../runtime/package-files.js';
import { addBackupCommands } from './commands/backup.js';
import { addBrowseCommands } from './commands/browse.js';
import { addDatasetCommands } from './commands/datasets.js';
import { addKeyCommands } from './commands/keys.js';
import { addMonitoringCommands } from './commands/monitoring.js';
import { addPredictionCommands } from './commands/predictions.js';
import { addRecommendationCommands } from './commands/recommendations.js';
import { addReleaseCommands } from './commands/releases.js';
import { addServeCommand } from './commands/serve.js';
import { addSqlCommand } from './commands/sql.js';
import { addTrainingCommands } from './commands/training.js';
import { addVersionCommands } from './commands/versions.js';
import { examples } from './options.js';

export function buildProgram(): Command {
  const program = new Command('modelyard')
    .description('From a table to a versioned prediction endpoint.')
    .version(packageVersion())
    .enablePositionalOptions()
    .showHelpAfterError('Add --help for usage and examples.')
    .addHelpText(
      'after',
      examples(
        'serve',
        'upload customers customers.csv',
        'train churn --dataset customers --target Churn',
        'predict churn tenure=2 Contract=Month-to-month',
      ),
    );
  for (const add of [
    addServeCommand,
    addDatasetCommands,
    addSqlCommand,
    addTrainingCommands,
    addBrowseCommands,
    addPredictionCommands,
    addRecommendationCommands,
    addReleaseCommands,
    addVersionCommands,
    addMonitoringCommands,
    addKeyCommands,
    addBackupCommands,
  ]) {
    add(program);
  }
  return program;
}
