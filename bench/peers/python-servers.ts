import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Row } from '../../src/client/index.js';
import { peerEnvironment, pythonFile, pythonOf, versionsSeen } from './peer.js';

const START_SECONDS = 180;

export interface PythonServer {
  name: string;
  pid: number;
  url: string;
  body: object;
  stop(): void;
}

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

function tensorsOf(row: Row): object {
  const inputs = Object.entries(row).map(([name, value]) => ({
    ...{ name, shape: [1], data: [value] },
    ...(typeof value === 'string'
      ? { datatype: 'BYTES', parameters: { content_type: 'str' } }
      : { datatype: 'FP64' }),
  }));
  return { parameters: { content_type: 'pd' }, inputs, outputs: [{ name: 'predict_proba' }] };
}

/** Serves a scikit-learn pipeline on loopback: MLServer without its slower worker pool, MLflow with a worker for each core. */
export async function startPythonServer(
  kind: 'mlserver' | 'mlflow',
  table: string,
  scratch: string,
  row: Row,
): Promise<PythonServer> {
  const [python, port, folder] = [pythonOf(kind), await freePort(), join(scratch, kind)];
  const env = {
    ...peerEnvironment(),
    PATH: `${dirname(python)}:${process.env.PATH}`,
    MLFLOW_DISABLE_TELEMETRY: 'true',
  };
  const run = (...args: string[]): string =>
    execFileSync(python, args, { env, cwd: scratch, stdio: 'pipe' }).toString().trim();
  run(pythonFile('save_pipeline.py'), kind, table, folder, String(port));
  const name = kind === 'mlserver' ? 'MLServer' : 'MLflow';
  versionsSeen.add(
    `${name} ${run('-c', `from importlib.metadata import version; print(version("${kind}"))`)}`,
  );

  const [args, path, body] =
    kind === 'mlserver'
      ? [['start', folder], '/v2/models/churn/infer', tensorsOf(row)]
      : [
          [
            'models',
            'serve',
            '-m',
            folder,
            '--env-manager',
            'local',
            '-h',
            '127.0.0.1',
            '-p',
            String(port),
            '-w',
            '2',
          ],
          '/invocations',
          { dataframe_records: [row] },
        ];
  const child = spawn(join(dirname(python), kind), args, {
    env,
    cwd: scratch,
    detached: true,
    stdio: 'ignore',
  });
  const stop = (): void =>
    void (
      child.exitCode === null &&
      child.signalCode === null &&
      process.kill(-(child.pid as number), 'SIGKILL')
    );
  process.once('exit', stop);
  const url = `http://127.0.0.1:${port}${path}`;
  const request = {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(body),
  };
  for (let second = 0; second < START_SECONDS && child.exitCode === null; second++) {
    if ((await fetch(url, request).catch(() => undefined))?.ok)
      return { name, pid: child.pid as number, url, body, stop };
    await sleep(1000);
  }
  stop();
  throw new Error(`${name} did not start to answer.`);
}
