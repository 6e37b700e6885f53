import { addInto, sum } from '../../numeric/arrays.js';
import type { Kernels } from '../../kernels/index.js';
import type { LossBlock } from '../../kernels/losses.js';
import type { FitContext } from '../contract.js';
import { cutShards, defineStep } from '../shards.js';
import type { Design } from './design.js';

export type Loss =
  { kind: 'logistic' } | { kind: 'softmax' } | { kind: 'squared' } | { kind: 'hinge'; smoothing: number };

/** A block's margins stay in the first-level cache between the passes over its columns. */
const BLOCK_ROWS = 2048;
const SHARD_CELLS = 100_000;

interface Workspace {
  design: Design;
  /** `slots + 1` for each margin. */
  coefficients: Float64Array;
  /** One run like `coefficients` for each shard. */
  gradients: Float64Array;
  /** For each lane. */
  margins: Float64Array[];
  ones: Float32Array;
}

/** Gives the summed loss of a block, and leaves each margin's slope in its place. */
function applyLoss(loss: Loss, block: LossBlock, outputs: number, kernels: Kernels): number {
  switch (loss.kind) {
    case 'logistic':
      return kernels.logisticLoss(block);
    case 'softmax':
      return kernels.softmaxLoss(block, outputs);
    case 'squared':
      return kernels.squaredLoss(block);
    case 'hinge': {
      // One margin separates class 1 from class 0; with more, each separates its class from the rest.
      let total = 0;
      for (let output = 0; output < outputs; output++) {
        const margins = block.margins.subarray(output * block.targets.length);
        total += kernels.hingeLoss({ ...block, margins }, outputs === 1 ? 1 : output, loss.smoothing);
      }
      return total;
    }
  }
}

/** margins[i] = intercept + Σ coefficient · feature, for the rows from `start` on. */
export function computeMargins(
  { columns, slots }: Design,
  coefficients: Float64Array,
  start: number,
  margins: Float64Array,
  kernels: Kernels,
): void {
  const end = start + margins.length;
  margins.fill(coefficients[slots]);
  for (const column of columns) {
    if (column.kind === 'numeric') {
      kernels.addScaled(margins, column.values.subarray(start, end), coefficients[column.slot]);
    } else {
      kernels.addLookedUp(margins, column.codes.subarray(start, end), coefficients.subarray(column.slot));
    }
  }
}

const lossStep = defineStep(
  'linear/loss',
  (input: Workspace & { loss: Loss }, shard, { index: lane, kernels }) => {
    const { design, coefficients } = input;
    const width = design.slots + 1;
    const outputs = coefficients.length / width;
    const gradients = input.gradients
      .subarray(shard.index * coefficients.length)
      .fill(0, 0, coefficients.length);
    const margins = input.margins[lane];
    let total = 0;
    for (let start = shard.start; start < shard.end; start += BLOCK_ROWS) {
      const end = Math.min(shard.end, start + BLOCK_ROWS);
      const runOf = (output: number) =>
        margins.subarray(output * (end - start), (output + 1) * (end - start));
      for (let output = 0; output < outputs; output++) {
        computeMargins(design, coefficients.subarray(output * width), start, runOf(output), kernels);
      }
      const targets = design.targets.subarray(start, end);
      total += applyLoss(
        input.loss,
        { margins, targets, weights: design.weights.subarray(start, end) },
        outputs,
        kernels,
      );
      for (let output = 0; output < outputs; output++) {
        const slopes = runOf(output);
        const gradient = gradients.subarray(output * width);
        gradient[design.slots] += kernels.dotColumn(slopes, input.ones.subarray(0, end - start));
        for (const column of design.columns) {
          if (column.kind === 'numeric') {
            gradient[column.slot] += kernels.dotColumn(slopes, column.values.subarray(start, end));
          } else {
            kernels.sumByCode(gradient.subarray(column.slot), column.codes.subarray(start, end), slopes);
          }
        }
      }
    }
    return total;
  },
);

/** Gives the mean loss of the design's rows at `coefficients`, and writes its gradient. */
export type MeanLoss = (loss: Loss, coefficients: Float64Array, gradient: Float64Array) => Promise<number>;

export function shardedLoss(design: Design, outputs: number, context: FitContext): MeanLoss {
  const size = outputs * (design.slots + 1);
  // Each shard has a gradient of its own to clear and merge, so it needs more rows than slots to pay off.
  const leastRows = Math.max(design.slots, SHARD_CELLS / (outputs * (design.columns.length + 4)));
  const shards = cutShards(design.rows, leastRows);
  const workspace: Workspace = {
    design,
    coefficients: context.memory.allocate(Float64Array, size),
    gradients: context.memory.allocate(Float64Array, size * shards.length),
    margins: Array.from({ length: context.lanes }, () =>
      context.memory.allocate(Float64Array, outputs * BLOCK_ROWS),
    ),
    ones: context.memory.allocate(Float32Array, BLOCK_ROWS).fill(1),
  };
  return async (loss, coefficients, gradient) => {
    workspace.coefficients.set(coefficients);
    const losses = await context.map(lossStep, { ...workspace, loss }, shards);
    gradient.fill(0);
    for (const { index } of shards) addInto(gradient, workspace.gradients.subarray(index * size));
    for (let slot = 0; slot < size; slot++) gradient[slot] /= design.totalWeight;
    return sum(losses) / design.totalWeight;
  };
}
