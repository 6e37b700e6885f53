import { defineStep, onePerShard, type Shard, type ShardRunner, type Step } from '../algorithms/shards.js';
import { ModelyardError } from '../base/errors.js';
import type { Arena } from '../kernels/arena.js';
import { sharedArray } from '../numeric/arrays.js';
import type { AsideRunner, Finish } from './aside.js';
import { LaneThread, poll, type Reply } from './lane-thread.js';
import { claimShards, claimSlowShards, type Round, type ShardResults } from './round.js';

interface OpenRound {
  collect: (claimed: ShardResults) => void;
  fail: (error: unknown) => void;
  isComplete: () => boolean;
}

const greeting = defineStep('pool/greeting', () => undefined);

/**
 * Runs steps on one arena. The calling thread is lane 0 and other threads are the rest, so one worker or one
 * shard costs no message at all.
 */
export class ShardPool implements ShardRunner, AsideRunner {
  private readonly threads: LaneThread[] = [];
  private readonly open = new Map<number, OpenRound>();
  private rounds = 0;

  constructor(
    readonly lanes: number,
    private readonly arena: Arena,
  ) {}

  /** Starts the threads ahead of the first round, so that they load while the data does. */
  start(): void {
    const onReply = (reply: Reply): void => {
      const round = this.open.get(reply.round);
      if ('results' in reply) round?.collect(reply.results);
      else if ('fault' in reply) round?.fail(reply.fault);
      else round?.fail(new ModelyardError(reply.refusal.code, reply.refusal.message, reply.refusal.details));
    };
    const onFailure = (error: Error): void => this.open.forEach(({ fail }) => fail(error));
    while (this.threads.length < this.lanes - 1)
      this.threads.push(LaneThread.start(this.arena.memory, onReply, onFailure));
  }

  /** Resolves once the threads have loaded. Rounds do not wait for that. */
  async ready(): Promise<void> {
    this.start();
    const work = { step: greeting.name, input: undefined, shards: onePerShard(1) };
    await Promise.all(this.threads.map((thread) => this.run(work, [thread], () => undefined)));
  }

  map<Input, Result>(
    step: Step<Input, Result>,
    input: Input,
    shards: Shard[],
    isSmall = false,
  ): Promise<Result[]> {
    const helpers = isSmall ? [] : this.helpersFor(shards);
    return this.run({ step: step.name, input, shards }, helpers, (round, { collect, isComplete }) => {
      const own = claimShards(step, round, this.arena.kernels);
      // Yield even without helpers: progress must be sent and a lost parent noticed.
      setImmediate(() => {
        collect(own);
        poll(() => {
          for (const thread of helpers) thread.collect();
          return isComplete();
        });
      });
    });
  }

  /** For long pieces of work, such as whole fits. `onClaim` hears of each that the calling thread starts. */
  mapSlowly<Input, Result>(
    step: Step<Input, Promise<Result>>,
    input: Input,
    shards: Shard[],
    onClaim: (index: number) => void,
  ): Promise<Result[]> {
    const work = { step: step.name, input, shards, isSlow: true };
    return this.run(work, this.helpersFor(shards), (round, { collect, fail }) => {
      claimSlowShards(step, round, this.arena.kernels, onClaim).then(collect, fail);
    });
  }

  /** It loads no threads, which would take longer than the work. */
  begin<Input, Result>(step: Step<Input, Result>, input: Input, shards: Shard[]): Finish<Result[]> {
    if (shards.length === 0) return () => Promise.resolve([]);
    if (LaneThread.spares >= this.lanes - 1) this.start();
    let takeRest: (() => void) | undefined;
    // From the last, since a round of few shards uses the first.
    const helpers = this.threads.slice(-shards.length);
    const results = this.run<Result>({ step: step.name, input, shards }, helpers, (round, { collect }) => {
      takeRest = () => collect(claimShards(step, round, this.arena.kernels));
    });
    // A failure waits for the caller to ask.
    results.catch(() => undefined);
    return async () => {
      takeRest?.();
      return results;
    };
  }

  async close(): Promise<void> {
    await Promise.all(this.threads.splice(0).map((thread) => thread.stop()));
  }

  private helpersFor(shards: Shard[]): LaneThread[] {
    if (shards.length < 2) return [];
    if (this.threads.length < this.lanes - 1) this.start();
    return this.threads.slice(0, shards.length - 1);
  }

  private async run<Result>(
    work: Pick<Round, 'step' | 'input' | 'shards' | 'isSlow'>,
    helpers: LaneThread[],
    takePart: (round: Round, open: OpenRound) => void,
  ): Promise<Result[]> {
    const round = {
      ...work,
      id: this.rounds++,
      cursor: sharedArray(Int32Array, 1),
      memoryBytes: this.arena.memory.buffer.byteLength,
    };
    const results = new Array<Result>(work.shards.length);
    let missing = results.length;
    // The round ends with its last shard, so a thread that is still loading holds nobody up.
    await new Promise<void>((resolve, fail) => {
      const collect = (claimed: ShardResults): void => {
        for (const [index, result] of claimed) results[index] = result as Result;
        missing -= claimed.length;
        if (missing === 0) resolve();
      };
      const open = { collect, fail, isComplete: () => missing === 0 };
      this.open.set(round.id, open);
      helpers.forEach((thread, index) => thread.post({ ...round, lane: index + 1 }));
      takePart({ ...round, lane: 0 }, open);
    }).finally(() => this.open.delete(round.id));
    return results;
  }
}
