import { expect, test } from 'vitest';
import { findAlgorithm, resolveParams } from '../../src/algorithms/index.js';
import { Arena } from '../../src/kernels/arena.js';
import { ShardPool } from '../../src/training/pool.js';
import { labelledTable } from '../support/context.js';
import { generate, range, total } from '../support/data.js';

// Paths that the common check's long, narrow table and default parameters do not reach.

test.each([
  ['linear-regression', 1500, 200, {}],
  ['gradient-boosting', 40_000, 4, { objective: 'absolute', maxIter: 3 }],
])(
  'monotone %s on %i rows of %i features is bit-identical on one and two workers',
  async (name, rows, width, params) => {
    const matrix = generate(rows, (random) => range(width).map(() => random.normal()));
    const signals = generate(rows, (random, row) => total(matrix[row]) + 20 * random.normal(), 2);
    const table = {
      ...labelledTable(matrix, Array(width).fill(0), signals, 0),
      monotone: new Int8Array(width).fill(1, 2),
    };
    const algorithm = findAlgorithm(name);
    const fitOn = async (lanes) => {
      const arena = new Arena();
      const pool = new ShardPool(lanes, arena);
      await pool.ready();
      const context = {
        lanes,
        map: pool.map.bind(pool),
        seed: 1,
        memory: arena.lease(),
        kernels: arena.kernels,
        report() {},
      };
      return algorithm.fit(table, resolveParams(algorithm, params), context).finally(() => pool.close());
    };
    const one = await fitOn(1);
    expect(one.params.regParam).toBeGreaterThan(0);
    expect(await fitOn(2)).toEqual(one);
  },
);
