import { TaskProcess, type ChildTaskOptions } from '../runtime/child-task.js';

const ENTRY = 'dist/trainer.js';
/** Each idle thread holds memory, and a machine with more cores loads the rest while the data does. */
const MOST_SPARE_THREADS = 3;

const gone = async (trainer?: TaskProcess): Promise<unknown> => trainer?.ended.catch(() => undefined);

/**
 * Gives each task a fresh trainer process. Starting one is a large part of a short job, and jobs tend to come one after
 * another, so a spare is started when the queue empties, and waits for a while.
 */
export class Trainers {
  private spare?: { process: TaskProcess; expiry: NodeJS.Timeout };
  private latest?: TaskProcess;

  constructor(
    private readonly workers: number,
    private readonly spareSeconds: number,
  ) {}

  async perform<Result, Event>(task: object, options: ChildTaskOptions<Event>): Promise<Result> {
    // Two jobs never hold their memory at once.
    await gone(this.latest);
    this.latest = this.takeSpare() ?? new TaskProcess(ENTRY);
    return this.latest.run(task, options);
  }

  expectAnother(): void {
    if (!this.latest || this.spare || this.spareSeconds === 0) return;
    const threads = Math.min(MOST_SPARE_THREADS, this.workers - 1);
    const spare = {
      process: new TaskProcess(ENTRY, [String(threads)]),
      expiry: setTimeout(() => void this.dismissSpare(), this.spareSeconds * 1000),
    };
    this.spare = spare;
    // If it dies while it waits, the next job must not fail for that.
    const forget = (): void => void (this.spare === spare && this.takeSpare());
    spare.process.ended.then(forget, forget);
  }

  async close(): Promise<void> {
    await Promise.all([this.dismissSpare(), gone(this.latest)]);
  }

  private async dismissSpare(): Promise<void> {
    const spare = this.takeSpare();
    spare?.kill();
    await gone(spare);
  }

  private takeSpare(): TaskProcess | undefined {
    const { spare } = this;
    this.spare = undefined;
    clearTimeout(spare?.expiry);
    return spare?.process;
  }
}
