import { sum } from '../../numeric/arrays.js';
import type { AdamState } from '../../kernels/network.js';
import { Random } from '../../numeric/random.js';
import type { FitContext } from '../contract.js';
import { cutShards, type Shard } from '../shards.js';
import type { Examples } from './examples.js';
import {
  allocateScratch,
  initialise,
  transposeMatrices,
  type BlockScratch,
  type Network,
} from './network.js';
import { passStep } from './passes.js';

const SHARD_ROWS = 256;
/** Multiplications in a batch below which a message to the pool takes longer than the work. */
const POOL_FROM_WORK = 2e6;

export interface LearningRates {
  stepSize: number;
  regParam: number;
  blockSize: number;
}

/** AdamW on shuffled batches. What it keeps and is judged by is a running mean of its weights, which is steadier. */
export class Learner {
  readonly adam: AdamState;
  private readonly transposed: Float32Array;
  private readonly scratch: BlockScratch[];
  private readonly random: Random;
  private steps = 0;

  constructor(
    private readonly network: Network,
    private readonly examples: Examples,
    private readonly rates: LearningRates,
    private readonly context: FitContext,
  ) {
    const { memory } = context;
    const [weights, means, squares, averages, transposed] = [0, 0, 0, 0, 0].map(() =>
      memory.allocate(Float32Array, network.size),
    );
    const gradients = memory.allocate(Float32Array, network.size * this.shardsOf(rates.blockSize).length);
    this.adam = { weights, means, squares, averages, gradients };
    this.transposed = transposed;
    this.scratch = Array.from({ length: context.lanes }, () => allocateScratch(network, memory));
    this.random = new Random(context.seed);
    initialise(network, weights, this.random);
  }

  /** One pass over the rows, which it shuffles. Gives their summed loss. */
  async epoch(rows: Int32Array, meanWeight: number, slowdown: number): Promise<number> {
    const { network, examples, adam, transposed, scratch, context } = this;
    const { blockSize, regParam } = this.rates;
    const lane = { index: 0, kernels: context.kernels };
    const memory = Math.max(20, rows.length / blockSize);
    let loss = 0;
    this.random.shuffle(rows);
    for (let start = 0; start < rows.length; start += blockSize) {
      const batch = rows.subarray(start, start + blockSize);
      const learning = {
        transposed,
        gradients: adam.gradients,
        scale: 1 / (meanWeight * Math.min(blockSize, rows.length)),
      };
      const input = { network, examples, rows: batch, weights: adam.weights, learning, scratch };
      const shards = this.shardsOf(batch.length);
      transposeMatrices(network, adam.weights, transposed);
      const isSmall = shards.length === 1 || batch.length * network.embeddings < POOL_FROM_WORK;
      loss += sum(
        isSmall
          ? shards.map((shard) => passStep.run(input, shard, lane))
          : await context.map(passStep, input, shards),
      );

      const step = ++this.steps;
      const stepSize = this.rates.stepSize * slowdown;
      // Adam's means start at zero, and this undoes that.
      const corrected = (stepSize * Math.sqrt(1 - 0.999 ** step)) / (1 - 0.9 ** step);
      context.kernels.adamStep(adam, {
        stepSize: corrected,
        shrink: stepSize * regParam,
        averaging: Math.max(1 / step, 1 / memory),
      });
    }
    return loss;
  }

  async lossOn(rows: Int32Array): Promise<number> {
    const { network, examples, scratch } = this;
    return sum(
      await this.context.map(
        passStep,
        { network, examples, rows, weights: this.adam.averages, scratch },
        cutShards(rows.length, 4096, 8),
      ),
    );
  }

  private shardsOf(rows: number): Shard[] {
    const size = Math.max(SHARD_ROWS, Math.ceil(this.rates.blockSize / 8));
    return Array.from({ length: Math.ceil(rows / size) }, (_, index) => ({
      index,
      start: index * size,
      end: Math.min(rows, (index + 1) * size),
    }));
  }
}
