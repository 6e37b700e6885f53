import type { Engine } from '../../datasets/engine.js';
import type { StoredTable } from '../../datasets/stored-table.js';
import type { ModelData } from '../../models/model-data.js';
import type { Model } from '../../models/model.js';
import type { Frame } from '../load.js';
import type { TrainedTable } from './incumbent.js';

export interface Side {
  data: ModelData;
  model: Model;
}

/** Two loaded models, and rows that neither trained on. */
export interface Duel {
  candidate: Side;
  reference: Side;
  engine: Engine;
  frame: Frame;
  /** The table of the test rows, and where its first row stands in the frame. */
  table: StoredTable;
  offset: number;
  /** Rows of the frame. */
  rows: Int32Array;
  /** For the rows that the reference trained on only in its refit, the row of `tested`. */
  recalled: ReadonlyMap<number, number>;
  /** The reference's table with its results from before that refit. */
  tested?: TrainedTable;
  /** From the candidate's `weight`, for each row of the frame. */
  weights?: Float64Array;
}
