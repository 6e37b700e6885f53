// Links for the items beyond those solved exactly. Each such item is regressed on the few common items most like it,
// which puts its score on the scale of theirs. Among themselves, rare items are linked by the users that they share.
import type { Lease } from '../../kernels/arena.js';
import type { LinearSystem } from '../../kernels/factors.js';
import { BestItems } from '../best-items.js';
import type { FitContext } from '../contract.js';
import type { LikingMatrix } from '../item-links/matrix.js';
import {
  affordableLinks,
  findNeighbours,
  packRows,
  type LinkRows,
  type Similarity,
} from '../item-links/neighbours.js';
import { defineStep, onePerShard } from '../shards.js';
import { cellIndex, type SymmetricMatrix } from './inverse.js';

const PREDICTORS = 24;
const RARE_NEIGHBOURS = 20;
/** Links from rare items are fitted apart from the others, and repeat part of what those say. */
const SECOND_HAND = 0.5;
/** How fast a user's other items take over the credit for two rare ones. */
const CROWDING = 4;

interface Regressions {
  /** For each rare item, the common items most like it, with their similarity. */
  candidates: LinkRows[];
  gram: SymmetricMatrix;
  /** What each similarity was divided by, by candidate. */
  norms: Float64Array;
  ridge: number;
  scratch: (LinearSystem & { solution: Float32Array })[];
}

/** For each rare item t and its candidates N, solves (XᵀX + λ·I)[N, N] · b = XᵀX[N, t]. */
const regressStep = defineStep('ease/regress', (input: Regressions, { index }, lane): LinkRows => {
  const { gram, norms, ridge } = input;
  const { starts, partners, values } = input.candidates[index];
  const { matrix, vector, solution } = input.scratch[lane.index];
  const weights = new Float32Array(values.length);
  for (let row = 0; row + 1 < starts.length; row++) {
    const [first, count] = [starts[row], starts[row + 1] - starts[row]];
    matrix.fill(0);
    vector.fill(0);
    for (let i = 0; i < PREDICTORS; i++) matrix[i * (PREDICTORS + 1)] = ridge;
    for (let i = 0; i < count; i++) {
      const one = partners[first + i];
      vector[i] = values[first + i] * norms[one];
      for (let j = 0; j <= i; j++) {
        const other = partners[first + j];
        matrix[i * PREDICTORS + j] += gram.cells[cellIndex(Math.max(one, other), Math.min(one, other))];
      }
    }
    lane.kernels.solveCholesky({ matrix, vector }, solution);
    weights.set(solution.subarray(0, count), first);
  }
  return { ...input.candidates[index], values: weights };
});

function shared(values: Float64Array, memory: Lease): Float64Array {
  const copy = memory.allocate(Float64Array, values.length);
  copy.set(values);
  return copy;
}

/** Regression on one item alone would give xᵢ·xⱼ / (‖xᵢ‖² + λ). The more else a user has, the less of that is left. */
function rareSimilarity(
  { byUser, squares }: LikingMatrix,
  ridge: number,
  ones: Float64Array,
  memory: Lease,
): Similarity {
  const { starts, values } = byUser;
  const users = memory.allocate(Float32Array, starts.length - 1);
  for (let user = 0; user < users.length; user++) {
    let square = 0;
    for (let entry = starts[user]; entry < starts[user + 1]; entry++) square += values[entry] ** 2;
    users[user] = (SECOND_HAND * ridge) / (ridge + CROWDING * square);
  }
  return { users, sources: squares, targets: ones, shrinkage: ridge };
}

/** `gram` is XᵀX for the common items, each of which gets at most `count` links to rare ones. */
export async function linkRareItems(
  matrix: LikingMatrix,
  gram: SymmetricMatrix,
  { ridge, count }: { ridge: number; count: number },
  context: FitContext,
): Promise<LinkRows[]> {
  const { memory } = context;
  const { squares } = matrix;
  const [common, rare] = [
    { start: 0, end: gram.size },
    { start: gram.size, end: squares.length },
  ];
  const ones = memory.allocate(Float64Array, squares.length).fill(1);
  const norms = shared(
    squares.map((square) => Math.sqrt(square + ridge)),
    memory,
  );
  const users = memory.allocate(Float32Array, matrix.byUser.starts.length - 1).fill(1);
  const similarity = { users, sources: ones, targets: norms, shrinkage: 0 };
  const candidates = await findNeighbours(
    { matrix, similarity, count: affordableLinks(PREDICTORS, squares.length), from: rare, to: common },
    context,
  );
  const scratch = Array.from({ length: context.lanes }, () => ({
    matrix: memory.allocate(Float64Array, PREDICTORS ** 2),
    vector: memory.allocate(Float64Array, PREDICTORS),
    solution: memory.allocate(Float32Array, PREDICTORS),
  }));
  const toCommon = await context.map(
    regressStep,
    { candidates, gram, norms, ridge, scratch },
    onePerShard(candidates.length),
  );

  // A weight of i for t is a link from i to t. As P is symmetric, the link back is that times Pₜₜ / Pᵢᵢ.
  const toRare = Array.from({ length: gram.size }, () => new BestItems(count));
  for (const { first, starts, partners, values } of toCommon) {
    for (let row = 0, entry = 0; entry < partners.length; entry++) {
      while (entry === starts[row + 1]) row++;
      if (values[entry] > 0) toRare[partners[entry]].offer(first + row, values[entry]);
      values[entry] *= SECOND_HAND * (norms[partners[entry]] / norms[first + row]) ** 2;
    }
  }
  const amongRare = await findNeighbours(
    {
      matrix,
      similarity: rareSimilarity(matrix, ridge, ones, memory),
      count: affordableLinks(RARE_NEIGHBOURS, squares.length),
      from: rare,
      to: rare,
    },
    context,
  );
  return [
    packRows(
      0,
      toRare.map((best) => best.list()),
    ),
    ...toCommon,
    ...amongRare,
  ];
}
