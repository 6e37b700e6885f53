import { defineStep } from '../../../algorithms/shards.js';
import type { Outcomes } from '../../association.js';
import type { Timed } from '../../workshop.js';
import { searchesFor, type Formula } from './formulas.js';
import { findFormulaLeaks, type FormulaLeak } from './members.js';
import { readVariables, type SampledColumn } from './variables.js';

/** All that the search for formulas reads. It is small, so another worker can have a copy. */
export interface FormulaQuery {
  sample: Outcomes;
  columns: SampledColumn[];
  target: string;
  labels?: readonly string[];
  /** Features already found to leak. */
  known: string[];
  /** The columns that are not features. */
  unused: string[];
}

export type FoundFormula = Omit<FormulaLeak, 'formula'> & { formula: Omit<Formula, 'explainedBy'> };

export function searchFormulas({
  sample,
  columns,
  target,
  labels,
  known,
  unused,
}: FormulaQuery): FoundFormula[] {
  const searches = searchesFor(sample, readVariables(columns), target, labels);
  return findFormulaLeaks(searches, known, unused).map(
    ({ formula: { explainedBy: _explainedBy, ...formula }, ...leak }) => ({ ...leak, formula }),
  );
}

export const formulasStep = defineStep(
  'checks/formulas',
  (query: FormulaQuery, _shard, { index: lane }): Timed<FoundFormula[]> => {
    const start = performance.now();
    const result = searchFormulas(query);
    return { result, lane, milliseconds: performance.now() - start };
  },
);
