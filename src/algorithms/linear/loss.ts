import { addInto, roundUp, sum } from '../../numeric/arrays.js';
import type { Kernels } from '../../kernels/index.js';
import type { LossBlock } from '../../kernels/losses.js';
import { TILE } from '../../kernels/raw.js';
import { scratchLength } from '../../kernels/tiles.js';
import type { FitContext } from '../contract.js';
import { cutShards, defineStep } from '../shards.js';
import { sliceTiles } from '../tiling.js';
import type { Design } from './design.js';

export type Loss =
  { kind: 'logistic' } | { kind: 'softmax' } | { kind: 'squared' } | { kind: 'hinge'; smoothing: number };

/** A block's numbers stay in the second-level cache between its margins and its gradient, so a pass reads memory once. */
const BLOCK_CELLS = 80_000;
const [LEAST_BLOCK_ROWS, MOST_BLOCK_ROWS] = [128, 2000];
const SHARD_CELLS = 100_000;

/** Coefficients are in the kernels' order: each part of the numbers, and last the categories with the intercept, output by output. */
interface Workspace {
  design: Design;
  outputs: number;
  blockRows: number;
  coefficients: Float64Array;
  /** One run like `coefficients` for each shard. */
  gradients: Float64Array;
  ones: Float32Array;
  lanes: { margins: Float64Array; unpacked: Float32Array[]; scratch: Float64Array }[];
}

/** For each of the workspace's coefficients, its place among `slots + 1` for each output. */
function kernelOrder({ numbers, slots }: Design, outputs: number): Int32Array {
  const parts = numbers.map((part) => part.slots);
  const taken = new Set(parts.flat());
  const rest = Array.from({ length: slots + 1 }, (_, slot) => slot).filter((slot) => !taken.has(slot));
  const firsts = Array.from({ length: outputs }, (_, output) => output * (slots + 1));
  return Int32Array.from(
    [...parts, rest].flatMap((part) => firsts.flatMap((first) => part.map((slot) => first + slot))),
  );
}

/** Names the parts of coefficients or gradients in the kernels' order. */
function partsOf(all: Float64Array, { design, outputs }: Workspace) {
  let numbersEnd = 0;
  const numbers = design.numbers.map(({ dimensions }) =>
    all.subarray(numbersEnd, (numbersEnd += outputs * dimensions)),
  );
  const width = (all.length - numbersEnd) / outputs;
  return {
    numbers,
    byOutput: Array.from({ length: outputs }, (_, output) => {
      const own = all.subarray(numbersEnd + output * width, numbersEnd + (output + 1) * width);
      return {
        categories: design.categories.map(({ firstCode }) => own.subarray(firstCode)),
        intercept: own.subarray(-1),
      };
    }),
  };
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

const lossStep = defineStep(
  'linear/loss',
  (input: Workspace & { loss: Loss }, shard, { index: lane, kernels }) => {
    const { design, outputs, blockRows } = input;
    const { margins, unpacked, scratch } = input.lanes[lane];
    const size = input.coefficients.length;
    const coefficients = partsOf(input.coefficients, input);
    const gradients = partsOf(
      input.gradients.subarray(shard.index * size, (shard.index + 1) * size).fill(0),
      input,
    );
    let total = 0;
    for (let start = shard.start; start < shard.end; start += blockRows) {
      const end = Math.min(shard.end, start + blockRows);
      const rows = end - start;
      const runs = coefficients.byOutput.map((_, output) =>
        margins.subarray(output * rows, (output + 1) * rows),
      );
      const codes = design.categories.map((category) => category.codes.subarray(start, end));
      const tiles = design.numbers.map((part, index) => {
        if (!('fills' in part)) return sliceTiles(part, start, end);
        kernels.unpackTiles({ ...part, ...sliceTiles(part, start, end) }, unpacked[index]);
        return sliceTiles({ values: unpacked[index], dimensions: part.dimensions }, 0, rows);
      });

      coefficients.byOutput.forEach(({ categories, intercept }, output) => {
        runs[output].fill(intercept[0]);
        categories.forEach((table, category) => kernels.addLookedUp(runs[output], codes[category], table));
      });
      tiles.forEach((own, part) => kernels.addMargins(own, coefficients.numbers[part], margins, scratch));

      const targets = design.targets.subarray(start, end);
      total += applyLoss(
        input.loss,
        { margins, targets, weights: design.weights.subarray(start, end) },
        outputs,
        kernels,
      );

      tiles.forEach((own, part) => kernels.addGradients(own, margins, gradients.numbers[part], scratch));
      gradients.byOutput.forEach(({ categories, intercept }, output) => {
        intercept[0] += kernels.dotColumn(runs[output], input.ones.subarray(0, rows));
        categories.forEach((totals, category) => kernels.sumByCode(totals, codes[category], runs[output]));
      });
    }
    return total;
  },
);

/** Gives the mean loss of the design's rows at `coefficients`, and writes its gradient. */
export type MeanLoss = (loss: Loss, coefficients: Float64Array, gradient: Float64Array) => Promise<number>;

export function shardedLoss(design: Design, outputs: number, context: FitContext): MeanLoss {
  const { memory } = context;
  const order = kernelOrder(design, outputs);
  const size = order.length;
  const numbers = sum(design.numbers.map(({ dimensions }) => dimensions));
  const blockRows = roundUp(
    Math.max(LEAST_BLOCK_ROWS, Math.min(MOST_BLOCK_ROWS, BLOCK_CELLS / numbers)),
    TILE,
  );
  // Each shard has a gradient of its own to clear and merge, so it needs more rows than slots to pay off.
  const leastRows = Math.max(
    design.slots,
    SHARD_CELLS / (outputs * (numbers + design.categories.length + 4)),
  );
  const shards = cutShards(design.rows, leastRows);
  const workspace: Workspace = {
    design,
    outputs,
    blockRows,
    coefficients: memory.allocate(Float64Array, size),
    gradients: memory.allocate(Float64Array, size * shards.length),
    ones: memory.allocate(Float32Array, blockRows).fill(1),
    lanes: Array.from({ length: context.lanes }, () => ({
      margins: memory.allocate(Float64Array, outputs * blockRows),
      unpacked: design.numbers.map((part) =>
        memory.allocate(Float32Array, 'fills' in part ? part.dimensions * blockRows : 0),
      ),
      scratch: memory.allocate(Float64Array, scratchLength(numbers, outputs)),
    })),
  };
  const merged = new Float64Array(size);
  return async (loss, coefficients, gradient) => {
    for (let index = 0; index < size; index++) workspace.coefficients[index] = coefficients[order[index]];
    const losses = await context.map(lossStep, { ...workspace, loss }, shards);
    merged.fill(0);
    for (const { index } of shards) addInto(merged, workspace.gradients.subarray(index * size));
    for (let index = 0; index < size; index++) gradient[order[index]] = merged[index] / design.totalWeight;
    return sum(losses) / design.totalWeight;
  };
}
