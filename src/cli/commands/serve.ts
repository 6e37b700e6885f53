import type { Command } from 'commander';
import { flagOf, resolveSettings, SETTING_NAMES, Settings, variableOf } from '../../api/settings.js';
import { examples } from '../options.js';

/** How long open requests get to finish once the server has been told to stop. */
const DRAIN_MS = 10_000;

/** Past Node's 511 waiting connections, a burst of callers would be reset rather than answered or refused. */
const BACKLOG = 4096;

async function serve(flags: Record<string, unknown>): Promise<void> {
  const settings = resolveSettings(flags, process.env);
  // Otherwise graphql checks every value for a second copy of itself, a tenth of a request's time.
  process.env.NODE_ENV ??= 'production';
  // The client commands should not pay for loading the server.
  const { buildApp } = await import('../../api/app.js');
  const app = await buildApp(settings);
  const url = await app
    .listen({ port: settings.port, host: settings.host, backlog: BACKLOG })
    .catch(async (error: NodeJS.ErrnoException) => {
      await app.close();
      throw error.code === 'EADDRINUSE'
        ? new Error(`Port ${settings.port} is in use. Pass another --port.`)
        : error;
    });
  for (const signal of ['SIGINT', 'SIGTERM']) {
    process.once(signal, () => {
      setTimeout(() => app.server.closeAllConnections(), DRAIN_MS).unref();
      // A connection that is kept alive after its last answer would hold the server for the whole wait.
      setInterval(() => app.server.closeIdleConnections(), 50).unref();
      void app.close();
    });
  }
  console.log(`Modelyard is serving ${settings.data} at ${url}`);
}

export function addServeCommand(program: Command): void {
  const command = program.command('serve').description('Run the server.');
  for (const name of SETTING_NAMES) {
    const { description = '', default: fallback } = Settings.properties[name] as {
      description?: string;
      default?: string | number;
    };
    command.option(
      `${flagOf(name)} <value>`,
      `${description}${fallback === undefined ? '' : ` Default: ${fallback}.`} (${variableOf(name)})`,
    );
  }
  command
    .option(
      '--config <file>',
      'A JSON file of these settings, named as in {"cacheBytes": 1000000}. (MODELYARD_CONFIG)',
    )
    .addHelpText('after', examples('serve', 'serve --port 9000 --data /var/lib/modelyard --workers 4'))
    .action(serve);
}
