import { spawn, type ChildProcessByStdio } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { pythonEnv } from '../../scripts/python-env.js';
import { packageFile } from '../../src/runtime/package-files.js';
import { peakMemory } from '../measure.js';

export interface Run {
  /** The whole job. */
  seconds: number;
  /** Encoding and fitting alone, where the job has a fit. */
  fitSeconds?: number;
  quality: number;
  megabytes: number;
}

export type Environment = 'fitting' | 'catboost' | 'spark4' | 'mlserver' | 'mlflow';

/** Of the modules that have one of their own. */
const ENVIRONMENTS: Record<string, Environment | undefined> = {
  mllib: 'spark4',
  catboost_defaults: 'catboost',
};

export const pythonFile = (name: string): string => packageFile(`bench/peers/python/${name}`);

export const pythonOf = (name: Environment): string =>
  pythonEnv(
    name,
    name === 'spark4' ? packageFile('test/spark/requirements-4.txt') : pythonFile(`requirements-${name}.txt`),
  );

/** Without the variables that would hold a peer's BLAS to one thread or an old kernel. */
export function peerEnvironment(): NodeJS.ProcessEnv {
  const kept = Object.entries(process.env).filter(([name]) => !/^(OPENBLAS|OMP|MKL|NVPL)_/.test(name));
  return {
    ...Object.fromEntries(kept),
    SPARK_LOCAL_IP: '127.0.0.1',
    PYTHONDONTWRITEBYTECODE: '1',
    PYTHONWARNINGS: 'ignore',
  };
}

export const versionsSeen = new Set<string>();

/** A Python process that has loaded a peer's library, and does its work when asked. */
export class Peer {
  private readonly process: ChildProcessByStdio<Writable, Readable, Readable>;
  private readonly lines: AsyncIterator<string>;
  private errors = '';

  private constructor(module: string, work: string, given: object) {
    const python = pythonOf(ENVIRONMENTS[module] ?? 'fitting');
    const args = [pythonFile('worker.py'), module, work, JSON.stringify(given)];
    this.process = spawn(python, args, { env: { ...peerEnvironment(), PYSPARK_PYTHON: python } });
    this.process.stderr.on(
      'data',
      (chunk: Buffer) => (this.errors = (this.errors + chunk.toString()).slice(-4000)),
    );
    this.lines = createInterface(this.process.stdout)[Symbol.asyncIterator]();
  }

  static async start(module: string, work: string, given: object): Promise<Peer> {
    const peer = new Peer(module, work, given);
    versionsSeen.add((await peer.reply<{ versions: string }>()).versions);
    return peer;
  }

  async run(): Promise<Run> {
    this.process.stdin.write('\n');
    const [result, megabytes] = await peakMemory(this.process.pid as number, () => this.reply<Run>());
    return { ...result, megabytes };
  }

  async stop(): Promise<void> {
    this.process.stdin.end();
    if (this.process.exitCode === null) await once(this.process, 'exit');
  }

  private async reply<T>(): Promise<T> {
    for (let line = await this.lines.next(); !line.done; line = await this.lines.next())
      if (line.value.startsWith('@@')) return JSON.parse(line.value.slice(2)) as T;
    throw new Error(`The peer ended:\n${this.errors}`);
  }
}
