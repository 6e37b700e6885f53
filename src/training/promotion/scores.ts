import type { Measure } from '../../releases/evidence/measures.js';

/** The primary metric of both, over the same outcomes: rows, or a recommender's users. */
export interface Scores {
  candidate: Measure;
  reference: Measure;
  /** For each outcome, a row of the frame that it rests on. */
  outcomes: Int32Array;
  /** Of a classification, each outcome's class. */
  classes?: ArrayLike<number>;
  /** The rows that both could score. */
  rows: number;
}
