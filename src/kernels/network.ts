import type { RawKernels } from './raw.js';

/** `rows` is a multiple of four, and `columns` of eight. Matrices are row-major. */
export interface ProductShape {
  rows: number;
  inner: number;
  columns: number;
  /** The left matrix is stored inner × rows. */
  transposed?: boolean;
}

export interface AdamState {
  weights: Float32Array;
  /** Running means of the gradient and of its square, with Adam's usual rates of 0.1 and 0.001. */
  means: Float32Array;
  squares: Float32Array;
  /** A running mean of the weights. */
  averages: Float32Array;
  /** Several gradients, one after another. They are summed in order, and cleared. */
  gradients: Float32Array;
}

export interface AdamRates {
  stepSize: number;
  /** The share by which each weight decays. */
  shrink: number;
  averaging: number;
}

export interface NetworkKernels {
  /** product += left · right */
  multiplyAdd(product: Float32Array, left: Float32Array, right: Float32Array, shape: ProductShape): void;
  /** Adds row codes[i] of `table` to row i of `batch`. `width` is a multiple of eight. */
  gatherRows(batch: Float32Array, table: Float32Array, codes: Int32Array, width: number): void;
  /** Adds row i of `batch` to row codes[i] of `table`. */
  scatterRows(table: Float32Array, batch: Float32Array, codes: Int32Array, width: number): void;
  /** Zeroes each value whose gate is not above zero: ReLU and its derivative. */
  keepWherePositive(values: Float32Array, gates: Float32Array): void;
  adamStep(state: AdamState, rates: AdamRates): void;
}

export const simdNetwork = (raw: RawKernels): NetworkKernels => ({
  multiplyAdd: (product, left, right, { rows, inner, columns, transposed }) =>
    raw.multiplyAdd(
      product.byteOffset,
      left.byteOffset,
      right.byteOffset,
      rows,
      inner,
      columns,
      transposed ? 1 : inner,
      transposed ? rows : 1,
    ),
  gatherRows: (batch, table, codes, width) =>
    raw.gatherRows(batch.byteOffset, table.byteOffset, codes.byteOffset, codes.length, width),
  scatterRows: (table, batch, codes, width) =>
    raw.scatterRows(table.byteOffset, batch.byteOffset, codes.byteOffset, codes.length, width),
  keepWherePositive: (values, gates) =>
    raw.keepWherePositive(values.byteOffset, gates.byteOffset, values.length),
  adamStep: ({ weights, means, squares, averages, gradients }, { stepSize, shrink, averaging }) =>
    raw.adamStep(
      weights.byteOffset,
      means.byteOffset,
      squares.byteOffset,
      averages.byteOffset,
      weights.length,
      gradients.byteOffset,
      gradients.length / weights.length,
      stepSize,
      shrink,
      averaging,
    ),
});

export const plainNetwork: NetworkKernels = {
  multiplyAdd(product, left, right, { rows, inner, columns, transposed }) {
    for (let i = 0; i < rows; i++) {
      for (let j = 0; j < columns; j++) {
        for (let k = 0; k < inner; k++)
          product[i * columns + j] +=
            left[transposed ? k * rows + i : i * inner + k] * right[k * columns + j];
      }
    }
  },
  gatherRows(batch, table, codes, width) {
    codes.forEach((code, row) =>
      table
        .subarray(code * width, (code + 1) * width)
        .forEach((value, j) => (batch[row * width + j] += value)),
    );
  },
  scatterRows(table, batch, codes, width) {
    codes.forEach((code, row) =>
      batch
        .subarray(row * width, (row + 1) * width)
        .forEach((value, j) => (table[code * width + j] += value)),
    );
  },
  keepWherePositive(values, gates) {
    values.forEach((value, index) => (values[index] = gates[index] > 0 ? value : 0));
  },
  adamStep({ weights, means, squares, averages, gradients }, { stepSize, shrink, averaging }) {
    weights.forEach((weight, j) => {
      let gradient = 0;
      for (let index = j; index < gradients.length; index += weights.length) gradient += gradients[index];
      means[j] += 0.1 * (gradient - means[j]);
      squares[j] += 0.001 * (gradient ** 2 - squares[j]);
      weights[j] = weight * (1 - shrink) - (stepSize * means[j]) / (Math.sqrt(squares[j]) + 1e-8);
      averages[j] += averaging * (weights[j] - averages[j]);
    });
    gradients.fill(0);
  },
};
