import { roundUp } from '../../numeric/arrays.js';
import type { Kernels } from '../../kernels/index.js';
import { marginCount, marginsToProbabilities } from '../probability.js';
import { defineStep } from '../shards.js';
import type { Examples } from './examples.js';
import { BLOCK_ROWS, type BlockScratch, type Network } from './network.js';

export interface PassInput {
  network: Network;
  examples: Examples;
  rows: Int32Array;
  weights: Float32Array;
  /** To learn, and not only to measure: the transposed matrices, each shard's gradient, and what to scale it by. */
  learning?: { transposed: Float32Array; gradients: Float32Array; scale: number };
  scratch: BlockScratch[];
}

function forward(
  { network, examples, weights }: PassInput,
  rows: Int32Array,
  scratch: BlockScratch,
  kernels: Kernels,
): void {
  const { cells, width, numbers } = examples;
  const { layers, firstRows } = network;
  const { activations, codes } = scratch;
  const padded = roundUp(rows.length, 4);
  for (let position = 0; position < rows.length; position++) {
    const first = rows[position] * width;
    for (let number = 0; number < numbers; number++)
      activations[0][position * layers[0].inputs + number] = cells[first + number];
    for (let category = 0; category < codes.length; category++)
      codes[category][position] = firstRows[category] + cells[first + numbers + category];
  }
  layers.forEach(({ inputs, units, matrix, biases }, index) => {
    const output = activations[index + 1].subarray(0, padded * units).fill(0);
    kernels.gatherRows(output, weights.subarray(biases), scratch.zeros.subarray(0, rows.length), units);
    if (index === 0)
      for (const own of codes)
        kernels.gatherRows(output, weights.subarray(network.embeddings), own.subarray(0, rows.length), units);
    kernels.multiplyAdd(output, activations[index], weights.subarray(matrix), {
      rows: padded,
      inner: inputs,
      columns: units,
    });
    if (index < layers.length - 1) kernels.keepWherePositive(output, output);
  });
}

/** Gives the weighted loss, half the squared error or the cross-entropy, and writes its slope in each output. */
function measure(
  { network, examples, learning }: PassInput,
  rows: Int32Array,
  { activations, slopes }: BlockScratch,
): number {
  const { cells, width, classes } = examples;
  const last = network.layers.length - 1;
  const { units } = network.layers[last];
  const outputs = marginCount(classes);
  const values = new Float64Array(Math.max(2, classes));
  let loss = 0;
  slopes[last].fill(0);
  for (let position = 0; position < rows.length; position++) {
    const target = cells[(rows[position] + 1) * width - 2];
    const weight = cells[(rows[position] + 1) * width - 1];
    for (let output = 0; output < outputs; output++)
      values[output] = activations[last + 1][position * units + output];
    if (classes > 0) marginsToProbabilities(values, outputs);
    loss += weight * (classes > 0 ? -Math.log(values[target | 0] + 1e-30) : (values[0] - target) ** 2 / 2);
    for (let output = 0; learning && output < outputs; output++) {
      const error =
        classes > 2 ? values[output] - Number(output === target) : values[classes === 2 ? 1 : 0] - target;
      // A vanishing slope would become subnormal in float32, and slow every product after it.
      slopes[last][position * units + output] = Math.abs(error) < 1e-12 ? 0 : learning.scale * weight * error;
    }
  }
  return loss;
}

function backward(
  network: Network,
  count: number,
  transposed: Float32Array,
  gradient: Float32Array,
  scratch: BlockScratch,
  kernels: Kernels,
): void {
  const { activations, slopes, codes } = scratch;
  const padded = roundUp(count, 4);
  for (let index = network.layers.length - 1; index >= 0; index--) {
    const { inputs, units, matrix, biases } = network.layers[index];
    kernels.multiplyAdd(gradient.subarray(matrix), activations[index], slopes[index], {
      rows: inputs,
      inner: count,
      columns: units,
      transposed: true,
    });
    kernels.scatterRows(gradient.subarray(biases), slopes[index], scratch.zeros.subarray(0, count), units);
    if (index === 0) {
      for (const own of codes)
        kernels.scatterRows(gradient.subarray(network.embeddings), slopes[0], own.subarray(0, count), units);
    } else {
      const earlier = slopes[index - 1].subarray(0, padded * inputs).fill(0);
      kernels.multiplyAdd(earlier, slopes[index], transposed.subarray(matrix), {
        rows: padded,
        inner: units,
        columns: inputs,
      });
      kernels.keepWherePositive(earlier, activations[index]);
    }
  }
}

export const passStep = defineStep('mlp/pass', (input: PassInput, shard, { index: lane, kernels }) => {
  const { network, learning } = input;
  const scratch = input.scratch[lane];
  let loss = 0;
  for (let start = shard.start; start < shard.end; start += BLOCK_ROWS) {
    const rows = input.rows.subarray(start, Math.min(shard.end, start + BLOCK_ROWS));
    forward(input, rows, scratch, kernels);
    loss += measure(input, rows, scratch);
    if (learning)
      backward(
        network,
        rows.length,
        learning.transposed,
        learning.gradients.subarray(shard.index * network.size),
        scratch,
        kernels,
      );
  }
  return loss;
});
