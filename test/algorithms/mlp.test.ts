import { expect, test } from 'vitest';
import { buildExamples } from '../../src/algorithms/mlp/examples.js';
import { exportNetwork, loadMlp } from '../../src/algorithms/mlp/model.js';
import {
  allocateScratch,
  initialise,
  planNetwork,
  transposeMatrices,
} from '../../src/algorithms/mlp/network.js';
import { passStep } from '../../src/algorithms/mlp/passes.js';
import { indices } from '../../src/numeric/arrays.js';
import { Random } from '../../src/numeric/random.js';
import { fitContext, labelledTable } from '../support/context.js';
import { generate, range, total } from '../support/data.js';
import { fit } from '../support/lab.js';

const layout = [0, 3, 0];
const matrix = generate(70, (random) => [random.normal(), random.below(3), 50 + 9 * random.normal()]);

test.each([0, 2, 3])(
  "backpropagation matches finite differences of the served model's loss, for %i classes",
  async (classes) => {
    const context = fitContext();
    const targets = range(70).map((row) => (classes > 0 ? row % classes : Math.sin(row)));
    const table = labelledTable(
      matrix,
      layout,
      targets,
      classes,
      range(70).map((row) => 1 + (row % 2)),
    );
    const { examples, scales } = await buildExamples(table, context);
    const network = planNetwork(layout, [5, 9, classes > 2 ? classes : 1]);
    const [weights, transposed, gradients] = range(3).map(() =>
      context.memory.allocate(Float32Array, network.size),
    );
    initialise(network, weights, new Random(1));
    transposeMatrices(network, weights, transposed);
    const input = {
      network,
      examples,
      rows: indices(70),
      weights,
      scratch: [allocateScratch(network, context.memory)],
      learning: { transposed, gradients, scale: 1 },
    };
    const loss = passStep.run(input, { index: 0, start: 0, end: 70 }, { index: 0, kernels: context.kernels });

    const state = exportNetwork(network, weights, layout, scales, [0, 1]);
    const servedLoss = (own) => {
      const [score, out] = [
        loadMlp({ ...state, weights: own }, layout, classes),
        new Float64Array(Math.max(1, classes)),
      ];
      return total(
        matrix.map((row, index) => {
          score(Float64Array.from(row), out);
          return (
            table.weights[index] *
            (classes > 0 ? -Math.log(out[targets[index]]) : (out[0] - targets[index]) ** 2 / 2)
          );
        }),
      );
    };
    expect(servedLoss(state.weights)).toBeCloseTo(loss, 3);
    exportNetwork(network, gradients, layout, scales, [0, 1]).weights.forEach((slope, j) => {
      const [above, below] = [1e-6, -1e-6].map((shift) => state.weights.with(j, state.weights[j] + shift));
      expect((servedLoss(above) - servedLoss(below)) / (above[j] - below[j])).toBeCloseTo(slope, 3);
    });
  },
);

test('it learns what no line can, with the layers asked for', async () => {
  const rows = generate(1500, (random) => {
    const [a, b] = [random.normal(), 1e6 * random.normal()];
    return { a, b, y: a * b > 0 };
  });
  const { metrics, data } = await fit(rows, {
    algorithm: 'mlp',
    target: 'y',
    scale: 'none',
    params: { hiddenLayers: [12, 7] },
  });
  expect(metrics.accuracy).toBeGreaterThan(0.95);
  expect([...data.state.units]).toEqual([12, 7, 1]);
});
