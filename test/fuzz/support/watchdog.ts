import { Worker } from 'node:worker_threads';

const PATIENCE_MS = 120_000;

// A loop that never ends also stops the test's own timer, so another thread keeps the time.
const watchdog = new Worker(
  `const { parentPort, workerData } = require('node:worker_threads');
  let timer;
  parentPort.on('message', (work) => {
    clearTimeout(timer);
    if (work === null) return;
    timer = setTimeout(() => {
      require('node:fs').writeSync(2, 'This case never ended: ' + JSON.stringify(work) + '\\n');
      process.kill(process.pid, 'SIGKILL');
    }, workerData);
  });`,
  { eval: true, workerData: PATIENCE_MS, execArgv: [] },
);
watchdog.unref();

/** Ends this process, and so fails the run, if the work hangs. */
export async function watched(description, work) {
  watchdog.postMessage(description);
  try {
    return await work();
  } finally {
    watchdog.postMessage(null);
  }
}
