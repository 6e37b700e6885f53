import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { expect, vi } from 'vitest';

export const PATIENCE = { timeout: 240_000, interval: 200 };

/** The environment of a server that finds this Spark on its PATH. */
export const sparkEnvironment = () => ({
  ...process.env,
  PATH: `${dirname(process.env.SPARK4_PYTHON)}:${process.env.PATH}`,
});

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

/** The live processes whose command line names `text`, which is a temporary folder of the test's own. */
export function processesNaming(text) {
  return readdirSync('/proc').flatMap((entry) => {
    try {
      const command = /^\d+$/.test(entry) ? readFileSync(`/proc/${entry}/cmdline`, 'utf8') : '';
      return command.includes(text) ? { pid: Number(entry), command } : [];
    } catch {
      return [];
    }
  });
}

/** A standalone master and its workers on loopback, each in a process group of its own. */
export class Cluster {
  url = '';
  master;
  workers = [];
  private statusUrl = '';
  private readonly home = execFileSync(process.env.SPARK4_PYTHON, [
    '-c',
    'import pyspark; print(pyspark.__path__[0])',
  ])
    .toString()
    .trim();

  constructor(private readonly folder) {}

  async start(workers) {
    const [port, statusPort] = [await freePort(), await freePort()];
    [this.url, this.statusUrl] = [`spark://127.0.0.1:${port}`, `http://127.0.0.1:${statusPort}/json/`];
    this.master = this.launch('master.Master', '--port', port, '--webui-port', statusPort);
    await vi.waitFor(() => this.status(), PATIENCE);
    for (let index = 0; index < workers; index++) {
      const size = [
        '--cores',
        1,
        '--memory',
        '1g',
        '--webui-port',
        0,
        '--work-dir',
        join(this.folder, `worker-${index}`),
      ];
      this.workers.push(this.launch('worker.Worker', ...size, this.url));
    }
    await vi.waitFor(async () => expect((await this.status()).aliveworkers).toBe(workers), PATIENCE);
    return this;
  }

  async status() {
    return (await fetch(this.statusUrl)).json();
  }

  /** With its executors, as when a machine is lost. */
  kill(daemon) {
    try {
      process.kill(-daemon.pid, 'SIGKILL');
    } catch {
      // It has gone already.
    }
  }

  stop() {
    for (const daemon of [...this.workers, this.master]) if (daemon) this.kill(daemon);
  }

  private launch(name, ...args) {
    const env = {
      ...sparkEnvironment(),
      ...{
        SPARK_HOME: this.home,
        SPARK_LOCAL_DIRS: this.folder,
        SPARK_DAEMON_MEMORY: '512m',
        SPARK_SCALA_VERSION: '2.13',
      },
      SPARK_DAEMON_JAVA_OPTS: '-XX:TieredStopAtLevel=1 -Dspark.master.rest.enabled=false',
    };
    const command = [`org.apache.spark.deploy.${name}`, '--host', '127.0.0.1', ...args.map(String)];
    const daemon = spawn(join(this.home, 'bin/spark-class'), command, {
      env,
      detached: true,
      stdio: 'ignore',
    });
    process.once('exit', () => this.kill(daemon));
    return daemon;
  }
}
