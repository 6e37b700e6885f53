import { indices } from '../../../numeric/arrays.js';
import { Random } from '../../../numeric/random.js';

// Linear models of sparse rows, by dual coordinate descent (Hsieh et al., 2008). Each minimises
//
//     Σ weight · error² + PENALTY · (|w|² + bias²)
//
// where the error is y − w·x − bias. For a class, y is ±1 and a row past its margin has no error, which makes it a
// support vector machine. Rows are visited in a random order, and each step settles one row's dual variable exactly.

const PENALTY = { classes: 4, numbers: 2 };
const PASSES = 6;
const ORDER_STREAM = 130;

export interface SparseRow {
  places: Int32Array;
  values: Float32Array;
}

export interface LinearProblem {
  rows: readonly SparseRow[];
  terms: number;
  isOfClasses: boolean;
  /** For each row, the target of every model. NaN leaves the row out of that model. */
  targets: Float32Array;
  weights: Float32Array;
  seed: number;
}

/** Fits all the models in the same passes. `weights` holds every model's weight for one term, then for the next. */
export function fitLinearScores({
  rows,
  terms,
  isOfClasses,
  targets,
  weights: rowWeights,
  seed,
}: LinearProblem) {
  const models = targets.length / rows.length;
  const [weights, biases, duals] = [
    new Float32Array(terms * models),
    new Float64Array(models),
    new Float64Array(targets.length),
  ];
  const [scores, steps] = [new Float64Array(models), new Float64Array(models)];
  const lengths = rows.map(({ values }) => squaredLength(values));
  const [order, random] = [indices(rows.length), new Random(seed, ORDER_STREAM)];
  for (let pass = 0; pass < PASSES; pass++) {
    random.shuffle(order);
    for (const row of order) {
      if (rowWeights[row] === 0) continue;
      const slack = (isOfClasses ? PENALTY.classes : PENALTY.numbers) / rowWeights[row];
      scores.set(biases);
      addProducts(rows[row], weights, scores);
      for (let model = 0, cell = row * models; model < models; model++, cell++) {
        const target = targets[cell];
        const dual =
          duals[cell] + ((target - scores[model] - slack * duals[cell]) / (lengths[row] + slack) || 0);
        steps[model] = (isOfClasses && dual * target < 0 ? 0 : dual) - duals[cell];
        duals[cell] += steps[model];
        biases[model] += steps[model];
      }
      addSteps(rows[row], steps, weights);
    }
  }
  return { weights, biases };
}

/** With the constant 1 that the bias multiplies. */
function squaredLength(values: Float32Array): number {
  let total = 1;
  for (let entry = 0; entry < values.length; entry++) total += values[entry] * values[entry];
  return total;
}

function addProducts({ places, values }: SparseRow, weights: Float32Array, scores: Float64Array): void {
  const models = scores.length;
  for (let model = 0; model < models; model++) {
    let score = scores[model];
    for (let entry = 0; entry < places.length; entry++)
      score += values[entry] * weights[places[entry] * models + model];
    scores[model] = score;
  }
}

function addSteps({ places, values }: SparseRow, steps: Float64Array, weights: Float32Array): void {
  const models = steps.length;
  for (let model = 0; model < models; model++) {
    const step = steps[model];
    if (step === 0) continue;
    for (let entry = 0; entry < places.length; entry++)
      weights[places[entry] * models + model] += step * values[entry];
  }
}
