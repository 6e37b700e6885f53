import { roundUp } from '../../numeric/arrays.js';
import type { Lease } from '../../kernels/arena.js';
import type { Random } from '../../numeric/random.js';
import type { Layout } from '../contract.js';

/** Where a layer lies in the one array of weights. Both sizes are padded with units that stay at zero. */
export interface Layer {
  inputs: number;
  units: number;
  /** Without the padding. */
  realInputs: number;
  realUnits: number;
  /** The matrix, inputs × units; then one row of biases. */
  matrix: number;
  biases: number;
}

/** The first layer's matrix takes the numbers. A category adds a row of `embeddings`, so no one-hot row is built. */
export interface Network {
  layers: Layer[];
  embeddings: number;
  /** The first row in `embeddings` of each categorical feature. */
  firstRows: number[];
  size: number;
}

export function planNetwork(layout: Layout, units: number[]): Network {
  let size = 0;
  const take = (length: number): number => (size += length) - length;
  const numbers = layout.filter((codes) => codes === 0).length;
  const layers = units.map((realUnits, index): Layer => {
    const realInputs = index === 0 ? numbers : units[index - 1];
    const [inputs, padded] = [roundUp(realInputs, index === 0 ? 4 : 8), roundUp(realUnits, 8)];
    return {
      inputs,
      units: padded,
      realInputs,
      realUnits,
      matrix: take(inputs * padded),
      biases: take(padded),
    };
  });
  const embeddings = size;
  const firstRows = layout
    .filter((codes) => codes > 0)
    .map((codes) => (take(codes * layers[0].units) - embeddings) / layers[0].units);
  return { layers, embeddings, firstRows, size };
}

/** Glorot's uniform start. Categories start at zero, so one that training never sees has no effect. */
export function initialise({ layers }: Network, weights: Float32Array, random: Random): void {
  layers.forEach(({ realInputs, realUnits, units, matrix, biases }, index) => {
    const uniform = (): number => (2 * random.next() - 1) * Math.sqrt(6 / (realInputs + realUnits));
    for (let unit = 0; unit < realUnits; unit++) {
      for (let input = 0; input < realInputs; input++) weights[matrix + input * units + unit] = uniform();
      if (index < layers.length - 1) weights[biases + unit] = Math.abs(uniform()) / 2;
    }
  });
}

/** Each matrix as units × inputs, which is how the backward pass reads it. */
export function transposeMatrices(
  { layers }: Network,
  weights: Float32Array,
  transposed: Float32Array,
): void {
  for (const { inputs, units, matrix } of layers.slice(1)) {
    for (let input = 0; input < inputs; input++) {
      for (let unit = 0; unit < units; unit++)
        transposed[matrix + unit * inputs + input] = weights[matrix + input * units + unit];
    }
  }
}

/** One lane's space for a block of rows. */
export interface BlockScratch {
  /** The numbers, and then each layer's output. */
  activations: Float32Array[];
  slopes: Float32Array[];
  codes: Int32Array[];
  zeros: Int32Array;
}

export const BLOCK_ROWS = 64;

export function allocateScratch({ layers, firstRows }: Network, memory: Lease): BlockScratch {
  const block = (width: number): Float32Array => memory.allocate(Float32Array, BLOCK_ROWS * width);
  return {
    activations: [layers[0].inputs, ...layers.map(({ units }) => units)].map(block),
    slopes: layers.map(({ units }) => block(units)),
    codes: firstRows.map(() => memory.allocate(Int32Array, BLOCK_ROWS)),
    zeros: memory.allocate(Int32Array, BLOCK_ROWS),
  };
}
