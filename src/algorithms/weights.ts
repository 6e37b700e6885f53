import { gather, indices, keepRows, mean, selectRank, sharedArray } from '../numeric/arrays.js';
import { ModelyardError } from '../base/errors.js';
import type { LabelledTable } from './contract.js';
import { tiesAt } from './tied-folds.js';

/** Weights are very uneven if their mean is more than this times their median. */
const UNEVEN_RATIO = 10;

/** The table's rows at these positions. */
export function rowsAt(table: LabelledTable, positions: Int32Array): LabelledTable {
  const pick = <T extends Int32Array | Float32Array | Uint8Array>(from: T, into: T): T => {
    positions.forEach((position, row) => (into[row] = from[position]));
    return into;
  };
  const rows = positions.length;
  const { validation, ties } = table;
  return {
    ...table,
    rows,
    sourceRows: pick(table.sourceRows, sharedArray(Int32Array, rows)),
    weights: pick(table.weights, sharedArray(Float32Array, rows)),
    targets: gather(table.targets, positions),
    ties: ties && tiesAt(ties, positions),
    validation: validation && {
      ...validation,
      foldOf: pick(validation.foldOf, sharedArray(Uint8Array, rows)),
    },
  };
}

/** Left in, a row of weight 0 would still move bin edges, folds, draws and the defaults that follow the table's size. */
export function withoutWeightlessRows(table: LabelledTable): LabelledTable {
  if (!table.weights.includes(0)) return table;
  const kept = keepRows(indices(table.rows), (row) => table.weights[row] > 0);
  if (kept.length > 0) return rowsAt(table, kept);
  const message = 'Every training row has a weight of 0. Give more rows a positive weight.';
  throw new ModelyardError('NOT_ENOUGH_DATA', message, { field: 'weight' });
}

/**
 * The largest share of the weight that a row is taken to have, where a tree reckons rows from weight. With no limit, a few very heavy
 * rows would make all the others together seem too few for one leaf.
 */
export function mostRowShare({ weights, rows }: LabelledTable): number {
  const usual = mean(weights);
  let light = 0;
  for (let row = 0; row < rows; row++) light += Number(UNEVEN_RATIO * weights[row] < usual);
  return light > rows / 2 ? selectRank(Float64Array.from(weights), rows >> 1) / (usual * rows) : Infinity;
}
