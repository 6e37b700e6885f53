import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { ModelyardClient } from '../../src/client/index.js';
import { packageFile } from '../../src/runtime/package-files.js';

/** The built server on loopback, in a process group of its own, so that its children can be found after it has gone. */
export class ServerProcess {
  url = '';
  client: ModelyardClient;
  stderr = '';
  /** The exit code, or the signal. */
  ended: Promise<number | string>;
  private child;

  constructor(
    readonly folder: string,
    private readonly flags: string[] = [],
  ) {}

  async start() {
    const args = ['serve', '--host', '127.0.0.1', '--port', '0', '--data', this.folder, ...this.flags];
    this.child = spawn(process.execPath, [packageFile('dist/cli.js'), ...args], { detached: true });
    this.child.stderr.on('data', (text) => (this.stderr += text));
    this.ended = once(this.child, 'exit').then(([code, signal]) => code ?? signal);
    for await (const line of createInterface(this.child.stdout)) {
      this.url = /http:\S+$/.exec(line)?.[0] ?? '';
      this.client = new ModelyardClient({ url: this.url });
      if (this.url) return this;
    }
    throw new Error(`The server ended with ${await this.ended} before it listened. ${this.stderr}`);
  }

  /** Signals the server alone, and waits for it to end. */
  stop(signal: NodeJS.Signals = 'SIGTERM') {
    this.child?.kill(signal);
    return this.ended;
  }

  /** The processes that it started and that still run. */
  children() {
    return execFileSync('ps', ['-A', '-o', 'pid=,pgid=,stat='], { encoding: 'utf8' })
      .split('\n')
      .map((line) => line.trim().split(/\s+/))
      .filter(([pid, group, state]) => Number(group) === this.child.pid && pid !== group && state[0] !== 'Z')
      .map(([pid]) => Number(pid));
  }
}

/** Every item of a paged list. */
export async function allOf(url) {
  const items = [];
  for (let cursor = ''; cursor !== null;) {
    const page = await (await fetch(`${url}?limit=200${cursor && `&cursor=${cursor}`}`)).json();
    items.push(...page.items);
    cursor = page.next;
  }
  return items;
}
