import { columnFinder } from '../../base/names.js';
import type { Remedy, Warning, WarningCode } from '../../base/warnings.js';
import { DEFAULT_TEST_SHARE } from '../plan/split.js';
import type { Report } from '../tasks/trained.js';
import { excluding, splitting } from './remedies.js';

const MORE_ITERATIONS = 10;
/** The limit of every algorithm that can stop before it converges. */
const MOST_ITERATIONS = 100_000;

/** The remedies that follow from the recorded spec alone, and so are the same for every task and engine. */
const REMEDIES: Partial<Record<WarningCode, (report: Report, warning: Warning) => Remedy | undefined>> = {
  NOT_EVALUATED: ({ spec }) => splitting(spec, { test: DEFAULT_TEST_SHARE }),

  NOT_CONVERGED({ spec: { params, search } }) {
    const maxIter = Number(params?.maxIter);
    // A grid over `maxIter` would override it.
    if (search?.grid?.maxIter || !(maxIter < MOST_ITERATIONS)) return undefined;
    return {
      params: { ...params, maxIter: Math.min(MOST_ITERATIONS, Math.max(100, MORE_ITERATIONS * maxIter)) },
    };
  },

  // An id is a feature only where `features` names it.
  ID_COLUMN: ({ spec, importance }, { column }) =>
    column !== undefined && importance.some((feature) => feature.column === column)
      ? excluding(spec, [column])
      : undefined,
};

function leavesNoFeature({ spec, importance }: Report, { exclude, derive }: Remedy): boolean {
  // `select` would choose other columns.
  if (!Array.isArray(exclude) || derive || spec.select) return false;
  const findExcluded = columnFinder(exclude as string[]);
  return importance.length > 0 && importance.every(({ column }) => findExcluded(column) >= 0);
}

/** A report's warnings, with the remedies that they still lack, and without any that would be refused. */
export function settleRemedies(report: Report): Warning[] {
  return report.warnings.map((warning) => {
    const { remedy = REMEDIES[warning.code]?.(report, warning), ...rest } = warning;
    return remedy && !leavesNoFeature(report, remedy) ? { ...rest, remedy } : rest;
  });
}
