import { expect, test } from 'vitest';
import { findAlgorithm, resolveParams } from '../../src/algorithms/index.js';
import { LinearProblem } from '../../src/algorithms/linear/problem.js';
import { minimise } from '../../src/algorithms/optimiser.js';
import { fitContext, fitTable, gradientError, labelledTable } from '../support/context.js';
import { average, deviation, generate, largestGap, range, sigmoid, solve, total } from '../support/data.js';
import { fit } from '../support/lab.js';

const matrix = generate(400, (random) => [
  random.normal(),
  500 + 30 * random.normal(),
  random.normal(),
  random.below(4),
]);
const numeric = matrix.map((row) => row.slice(0, 3));
const signal = matrix.map(([a, b, , group]) => 1.5 * a - (b - 500) / 30 + (group === 1 ? 1 : 0));
const two = generate(400, (random, row) => Number(random.next() < sigmoid(signal[row])), 3);
const three = generate(
  400,
  (random, row) => Math.max(0, Math.min(2, Math.round(1 + signal[row] / 2 + random.normal() / 2))),
  4,
);
const amount = generate(400, (random, row) => 10 + 3 * signal[row] + random.normal(), 5);
const spreads = range(3).map((j) => deviation(numeric.map((row) => row[j])));
const dot = (a, b) => total(a.map((value, j) => value * b[j]));

async function coefficients(name, table, params) {
  const algorithm = findAlgorithm(name);
  return [
    ...(await algorithm.fit(table, resolveParams(algorithm, { tol: 1e-13, ...params }), fitContext())).state
      .coefficients,
  ];
}

test.each([
  [{ kind: 'logistic' }, two, 2],
  [{ kind: 'softmax' }, three, 3],
  [{ kind: 'hinge', smoothing: 0.5 }, two, 2],
  [{ kind: 'hinge', smoothing: 0.5 }, three, 3],
  [{ kind: 'squared' }, amount, 0],
])('the gradient of %o matches finite differences', async (loss, targets, classes) => {
  const table = labelledTable(
    matrix,
    [0, 0, 0, 5],
    targets,
    classes,
    range(400).map((row) => 1 + (row % 3)),
  );
  const problem = await LinearProblem.create(
    table,
    { regParam: 0.1, elasticNetParam: 0, standardizeIndicators: false },
    0.25,
    fitContext(),
  );
  const point = problem.start([]).map((_, j) => Math.sin(j + 1) / 3);
  expect(await gradientError(problem.objective(loss), point)).toBeLessThan(1e-7);
});

test("logistic regression reaches the minimum that Newton's method finds", async () => {
  const regParam = 0.05;
  const rows = matrix.map(([a, b, c, group]) => [
    a,
    b,
    c,
    ...range(4).map((code) => Number(code === group)),
    1,
  ]);
  const ridge = [...spreads.map((spread) => spread ** 2), 1, 1, 1, 1, 0].map((unit) => regParam * unit);
  let beta = ridge.map(() => 0);
  for (let step = 0; step < 12; step++) {
    const p = rows.map((row) => sigmoid(dot(row, beta)));
    const gradient = beta.map(
      (value, j) => average(rows.map((row, i) => (p[i] - two[i]) * row[j])) + ridge[j] * value,
    );
    const hessian = beta.map((_, j) =>
      beta.map(
        (_, k) =>
          average(rows.map((row, i) => p[i] * (1 - p[i]) * row[j] * row[k])) + (j === k ? ridge[j] : 0),
      ),
    );
    const move = solve(hessian, gradient);
    beta = beta.map((value, j) => value - move[j]);
  }
  expect(
    largestGap(
      await coefficients('logistic-regression', labelledTable(matrix, [0, 0, 0, 4], two, 2), { regParam }),
      beta,
    ),
  ).toBeLessThan(1e-4);
});

test('multinomial elastic net meets the optimality conditions, with exact zeros', async () => {
  const [regParam, l1Share] = [0.06, 0.8];
  const fitted = await coefficients('logistic-regression', labelledTable(numeric, [0, 0, 0], three, 3), {
    regParam,
    elasticNetParam: l1Share,
  });
  const betas = range(3).map((k) => fitted.slice(4 * k, 4 * k + 4));
  const odds = numeric.map((row) => betas.map((beta) => Math.exp(dot([...row, 1], beta))));
  betas.forEach((beta, k) => {
    const residuals = odds.map((own, i) => own[k] / total(own) - Number(three[i] === k));
    expect(average(residuals)).toBeCloseTo(0, 5);
    spreads.forEach((spread, j) => {
      const centre = average(numeric.map((row) => row[j]));
      const slope =
        average(residuals.map((residual, i) => (residual * (numeric[i][j] - centre)) / spread)) +
        regParam * (1 - l1Share) * beta[j] * spread;
      if (beta[j] === 0) expect(Math.abs(slope)).toBeLessThanOrEqual(regParam * l1Share);
      else expect(slope).toBeCloseTo(-Math.sign(beta[j]) * regParam * l1Share, 5);
    });
  });
  expect(betas.map((beta) => Math.abs(beta[2]))).toEqual([0, 0, 0]);
});

test("ridge regression equals the closed form of MLlib's objective", async () => {
  const regParam = 0.7;
  const targetSpread = deviation(amount) * Math.sqrt(399 / 400);
  const rows = numeric.map((row) => [...row, 1]);
  const gram = range(4).map((j) =>
    range(4).map(
      (k) =>
        average(rows.map((row) => row[j] * row[k])) +
        (j === k && j < 3 ? (regParam / targetSpread) * spreads[j] ** 2 : 0),
    ),
  );
  const expected = solve(
    gram,
    range(4).map((j) => average(rows.map((row, i) => row[j] * amount[i]))),
  );
  expect(
    largestGap(
      await coefficients('linear-regression', labelledTable(numeric, [0, 0, 0], amount, 0), { regParam }),
      expected,
    ),
  ).toBeLessThan(1e-4);
});

test('a weight of two is the same as a repeated row', async () => {
  const weighted = labelledTable(
    numeric,
    [0, 0, 0],
    two,
    2,
    range(400).map((row) => (row < 100 ? 2 : 1)),
  );
  const repeated = labelledTable(
    [...numeric, ...numeric.slice(0, 100)],
    [0, 0, 0],
    [...two, ...two.slice(0, 100)],
    2,
  );
  const [a, b] = [
    await coefficients('logistic-regression', weighted, { regParam: 0.1 }),
    await coefficients('logistic-regression', repeated, { regParam: 0.1 }),
  ];
  expect(largestGap(a, b)).toBeLessThan(1e-4);
});

test("the SVM's direction is that of the plain hinge's minimum, found by brute force", async () => {
  const regParam = 0.02;
  const scaled = numeric.map(([a, b]) => [a / spreads[0], (b - 500) / spreads[1]]);
  const objective = ([u, v, offset]) =>
    average(scaled.map(([a, b], i) => Math.max(0, 1 - (2 * two[i] - 1) * (u * a + v * b + offset)))) +
    (regParam / 2) * (u * u + v * v);
  let best = [0, 0, 0];
  for (let step = 1; step > 1e-4; step *= 0.85) {
    const around = range(27).map((cell) =>
      best.map((value, j) => value + step * ((Math.floor(cell / 3 ** j) % 3) - 1)),
    );
    best = around.reduce((a, b) => (objective(b) < objective(a) ? b : a));
  }
  const [u, v] = await coefficients('linear-svm', labelledTable(numeric, [0, 0], two, 2), {
    regParam,
    smoothing: 0.001,
  });
  expect(Math.atan2(v * spreads[1], u * spreads[0])).toBeCloseTo(Math.atan2(best[1], best[0]), 2);
});

test("the SVM's probabilities match the true ones", async () => {
  const rows = generate(20_000, (random) => {
    const x = random.normal();
    return { x, y: random.next() < sigmoid(2 * x - 1) };
  });
  const { predict } = await fit(rows, { algorithm: 'linear-svm', target: 'y' });
  const xs = [-1, 0, 0.5, 2];
  const predicted = predict(xs.map((x) => ({ x }))).map(({ probabilities }) => probabilities.true);
  expect(
    largestGap(
      predicted,
      xs.map((x) => sigmoid(2 * x - 1)),
    ),
  ).toBeLessThan(0.02);
});

test('the optimiser solves the Rosenbrock valley, and says when it was cut short', async () => {
  const rosenbrock = async ([x, y], gradient) => {
    gradient.set([-2 * (1 - x) - 400 * x * (y - x * x), 200 * (y - x * x)]);
    return (1 - x) ** 2 + 100 * (y - x * x) ** 2;
  };
  const solved = await minimise(rosenbrock, Float64Array.of(-1.2, 1), { maxIter: 1000, tol: 1e-12 });
  expect(solved.converged).toBe(true);
  expect(largestGap(solved.point, [1, 1])).toBeLessThan(1e-6);
  expect(await minimise(rosenbrock, Float64Array.of(-1.2, 1), { maxIter: 5, tol: 1e-12 })).toMatchObject({
    converged: false,
    iterations: 5,
  });
});

test('a monotone feature that pulls the wrong way is dropped, and the rest reach their own minimum', async () => {
  const params = { regParam: 0.1 };
  const table = { ...labelledTable(numeric, [0, 0, 0], amount, 0), monotone: Int8Array.of(1, 1, 0) };
  const others = labelledTable(
    numeric.map(([a, , c]) => [a, c]),
    [0, 0],
    amount,
    0,
  );
  const found = await coefficients('linear-regression', table, params);
  expect(found[1]).toBe(0);
  expect(
    largestGap(found.toSpliced(1, 1), await coefficients('linear-regression', others, params)),
  ).toBeLessThan(1e-6);
});

const normals = (rows, columns, seed) =>
  generate(rows, (random) => range(columns).map(() => random.normal()), seed);

test.each([
  ['linear-regression', 0, 0],
  ['logistic-regression', 2, 1 / 120],
  ['linear-svm', 2, 1 / 120],
])('%s cross-validates its penalty on a wide table, and records it', async (name, classes, usual) => {
  const [rows, probes] = [normals(120, 80, 1), normals(500, 80, 2)];
  const margin = (row) => total(row) / 6;
  const truth = (row) => (classes > 0 ? sigmoid(margin(row)) : margin(row));
  const targets = generate(
    120,
    (random, row) =>
      classes > 0 ? Number(random.next() < truth(rows[row])) : truth(rows[row]) + 2 * random.normal(),
    3,
  );
  const table = labelledTable(rows, Array(80).fill(0), targets, classes);
  const errorOf = ({ predict }) => average(probes.map((row) => (predict(row) - truth(row)) ** 2));
  const tuned = await fitTable(name, table);
  expect(errorOf(tuned)).toBeLessThan(0.8 * errorOf(await fitTable(name, table, { regParam: usual })));
  expect((await fitTable(name, table, tuned.params)).state).toEqual(tuned.state);
});

test.each([
  [12, 10],
  [60, 55],
  [200, 3],
])('%i noise-free rows of %i features are fitted exactly', async (count, width) => {
  const truth = (row) => 7 + total(row.map((value, j) => value * (j - 1)));
  const rows = normals(count, width, 1);
  const { predict, params } = await fitTable(
    'linear-regression',
    labelledTable(rows, Array(width).fill(0), rows.map(truth), 0),
  );
  expect(params.regParam).toBe(0);
  for (const row of normals(10, width, 2))
    expect(Math.abs(predict(row) - truth(row))).toBeLessThan(1e-4 * width);
});

test.each([
  ['linear-regression', 0, 0],
  ['logistic-regression', 2, 1 / 1000],
])('%s keeps its usual penalty on a long, narrow table of noise', async (name, classes, usual) => {
  const table = labelledTable(
    normals(1000, 5, 1),
    Array(5).fill(0),
    range(1000).map((row) => row % 2),
    classes,
  );
  expect((await fitTable(name, table)).params.regParam).toBe(usual);
});
