import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { packageFile } from '../src/runtime/package-files.js';

export interface LocalServer {
  url: string;
  pid: number;
  /** Resolves when the process has gone. */
  ended: Promise<unknown>;
  stop(signal?: NodeJS.Signals): Promise<void>;
}

/** Starts a Node program that prints its URL once it listens. */
export async function startProgram(args: string[], env = process.env): Promise<LocalServer> {
  const child = spawn(process.execPath, args, { env, stdio: ['ignore', 'pipe', 'inherit'] });
  const ended = once(child, 'exit');
  const killOnExit = (): boolean => child.kill();
  process.once('exit', killOnExit);
  void ended.then(() => process.off('exit', killOnExit));
  for await (const line of createInterface(child.stdout)) {
    const url = /http:\S+$/.exec(line)?.[0];
    if (!url) continue;
    const stop = async (signal: NodeJS.Signals = 'SIGTERM'): Promise<void> => {
      child.kill(signal);
      await ended;
    };
    return { url, pid: child.pid as number, ended, stop };
  }
  throw new Error('The server ended before it was listening.');
}

/** Runs `modelyard serve` on loopback. Without `data`, its folder is temporary and goes when it ends. */
export async function startServer({
  data,
  port = 0,
  flags = [],
  env,
}: { data?: string; port?: number; flags?: string[]; env?: NodeJS.ProcessEnv } = {}) {
  const folder = data ?? mkdtempSync(join(tmpdir(), 'modelyard-'));
  const server = await startProgram(
    [
      packageFile('dist/cli.js'),
      'serve',
      '--host',
      '127.0.0.1',
      '--port',
      String(port),
      '--data',
      folder,
      ...flags,
    ],
    env,
  );
  if (!data) void server.ended.then(() => rmSync(folder, { recursive: true, force: true }));
  return server;
}

/** A file of the vega-datasets package. */
export function vegaFile(name: string): string {
  return fileURLToPath(new URL(`../node_modules/vega-datasets/data/${name}`, import.meta.url));
}
