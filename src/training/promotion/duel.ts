import type { Prediction } from '../../contract/serving.js';
import type { Engine } from '../../datasets/engine.js';
import type { StoredTable } from '../../datasets/stored-table.js';
import type { ModelData } from '../../models/model-data.js';
import type { Model } from '../../models/model.js';
import type { Measure } from '../../releases/evidence/measures.js';
import type { Frame } from '../load.js';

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
  /** Rows of that table. */
  rows: Int32Array;
  /** For the rows that the reference trained on only in its refit, what it predicted before that. */
  recalled: ReadonlyMap<number, Prediction>;
  /** From the candidate's `weight`, for each row of the frame. */
  weights?: Float64Array;
}

/** The headline metric of both, over the same outcomes: rows, or a recommender's users. */
export interface Scores {
  candidate: Measure;
  reference: Measure;
  outcomes: number;
  /** The rows that both could score. */
  rows: number;
}
