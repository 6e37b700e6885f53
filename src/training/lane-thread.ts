import {
  MessageChannel,
  receiveMessageOnPort,
  Worker,
  workerData,
  type MessagePort,
} from 'node:worker_threads';
import { findStep } from '../algorithms/shards.js';
import { ModelyardError, type ErrorBody } from '../base/errors.js';
import { loadKernels } from '../kernels/index.js';
import { sharedArray } from '../numeric/arrays.js';
import { packageFile } from '../runtime/package-files.js';
import { claimShards, claimSlowShards, type Round, type ShardResults } from './round.js';

/** Waking a sleeping thread takes about as long as a short round, so a thread polls for this long before it sleeps. */
const POLL_MILLISECONDS = 0.25;

export type Reply = { round: number } & (
  { results: ShardResults } | { refusal: ErrorBody } | { fault: unknown }
);

interface Link {
  port: MessagePort;
  /** Shared: how many messages have been posted to the thread. */
  posted: Int32Array;
  /** Shared: how many replies the thread has posted. */
  replied: Int32Array;
}

/** Whether `hasHappened` came true within the time of polling. */
export function poll(hasHappened: () => boolean): boolean {
  const end = performance.now() + POLL_MILLISECONDS;
  while (!hasHappened()) if (performance.now() > end) return false;
  return true;
}

/** A thread of the shard pool, as the pool sees it. */
export class LaneThread {
  private static readonly startedAhead: LaneThread[] = [];
  private readonly worker: Worker;
  private readonly link: Link;
  private repliesSeen = 0;
  private onReply?: (reply: Reply) => void;
  private onFailure?: (error: Error) => void;
  private failure?: Error;

  private constructor() {
    const { port1, port2 } = new MessageChannel();
    this.link = { port: port1, posted: sharedArray(Int32Array, 1), replied: sharedArray(Int32Array, 1) };
    this.worker = new Worker(packageFile('dist/worker.js'), {
      workerData: { ...this.link, port: port2 },
      transferList: [port2],
      execArgv: [],
    });
    port1.on('message', (reply: Reply) => this.receive(reply));
    this.worker.on('error', (error: Error) => {
      this.failure = error;
      this.onFailure?.(error);
    });
  }

  /** Loads threads for a pool that does not exist yet. */
  static startAhead(count: number): void {
    while (this.startedAhead.length < count) this.startedAhead.push(new LaneThread());
  }

  static get spares(): number {
    return this.startedAhead.length;
  }

  static start(
    memory: WebAssembly.Memory,
    onReply: (reply: Reply) => void,
    onFailure: (error: Error) => void,
  ): LaneThread {
    const thread = this.startedAhead.pop() ?? new LaneThread();
    thread.onReply = onReply;
    thread.onFailure = onFailure;
    thread.post(memory);
    return thread;
  }

  /** The first message is the memory, and the rest are rounds. */
  post(message: WebAssembly.Memory | Round): void {
    if (this.failure) throw this.failure;
    const { port, posted } = this.link;
    port.postMessage(message);
    Atomics.add(posted, 0, 1);
    Atomics.notify(posted, 0);
  }

  /** Takes the replies that have come, without waiting for the event loop to deliver them. */
  collect(): void {
    if (this.repliesSeen >= Atomics.load(this.link.replied, 0)) return;
    for (let taken; (taken = receiveMessageOnPort(this.link.port));) this.receive(taken.message as Reply);
  }

  async stop(): Promise<void> {
    this.link.port.close();
    await this.worker.terminate();
  }

  private receive(reply: Reply): void {
    this.repliesSeen++;
    this.onReply?.(reply);
  }
}

/** The thread's own side. It runs rounds until it is stopped, so every step must be defined before the call. */
export async function serveRounds(): Promise<never> {
  const { port, posted, replied } = workerData as Link;
  let taken = 0;
  const next = (): unknown => {
    // The notice of an earlier message may wake it, so it looks again.
    while (!poll(() => Atomics.load(posted, 0) > taken)) Atomics.wait(posted, 0, taken);
    taken++;
    return receiveMessageOnPort(port)?.message;
  };
  const send = (reply: Reply): void => {
    port.postMessage(reply);
    Atomics.add(replied, 0, 1);
  };

  const memory = next() as WebAssembly.Memory;
  const kernels = loadKernels(memory);
  for (;;) {
    const round = next() as Round;
    // Growing by nothing makes this thread see that another has grown the memory.
    if (memory.buffer.byteLength < round.memoryBytes) memory.grow(0);
    try {
      const results = await (round.isSlow ? claimSlowShards : claimShards)(
        findStep(round.step),
        round,
        kernels,
      );
      if (results.length > 0) send({ round: round.id, results });
    } catch (error) {
      send({
        round: round.id,
        ...(error instanceof ModelyardError ? { refusal: error.toJSON() } : { fault: error }),
      });
    }
  }
}
