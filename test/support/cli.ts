import { execFile } from 'node:child_process';
import { packageFile } from '../../src/runtime/package-files.js';

/** Runs the built command against a server, in a folder. */
export function commandLine(server) {
  return (args: string | string[], input = '') =>
    new Promise<{ code: number; out: string; err: string }>((resolve) => {
      const options = { cwd: server.folder, env: { ...process.env, MODELYARD_URL: server.url } };
      const words = typeof args === 'string' ? args.split(' ') : args;
      const child = execFile(
        process.execPath,
        [packageFile('dist/cli.js'), ...words],
        options,
        (error, out, err) => resolve({ code: Number(error?.code ?? 0), out, err }),
      );
      child.stdin.on('error', () => undefined).end(input);
    });
}
