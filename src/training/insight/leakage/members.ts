import type { Formula, Search } from './formulas.js';

/** Features that a formula of the target is made of. */
export interface FormulaLeak {
  formula: Formula;
  /** The features to leave out. */
  columns: string[];
  /** Its features that stay, since their names say that they are known in advance. */
  planned: string[];
  /** Its columns that are not features. */
  unused: string[];
}

/** Searches beyond the first, which are made only once a formula has been found. */
const MOST_SEARCHES = 12;
const MOST_BRANCHES = 200;
/** Features that need an unused column to complete a formula matter only if they explain this share without it. */
const LEAST_EXPLAINED = 0.1;
/** A column that explains this share alone is the leak, and the rest of its formula only a correction to it. */
const NEAR_COPY = 0.98;
const PLANNED_WORD = /^(crs|sched|scheduled?|planned|expected|promised|due|budget(ed)?|forecast|estimated)$/i;

const isPlanned = (name: string): boolean =>
  name
    .split(/[^a-zA-Z]+|(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/)
    .some((word) => PLANNED_WORD.test(word));

/** Any other formula lacks some column of each known one, so ban each in turn (Reiter's hitting set tree, 1987). */
function enumerate(search: Search, roots: readonly string[][]): Formula[] {
  const found: Formula[] = [];
  const barren: ReadonlySet<string>[] = [];
  const branches = roots.map((banned) => new Set(banned));
  for (const bans of branches) {
    if (barren.some((fewer) => [...fewer].every((column) => bans.has(column)))) continue;
    let formula = found.find(({ columns }) => !columns.some((column) => bans.has(column)));
    if (!formula) {
      if (found.length + barren.length >= MOST_SEARCHES) break;
      formula = search(bans);
      if (formula) found.push(formula);
      else barren.push(bans);
    }
    if (formula && branches.length < MOST_BRANCHES)
      branches.push(...formula.columns.map((column) => new Set([...bans, column])));
  }
  return found.sort((a, b) => a.columns.length - b.columns.length);
}

/**
 * The formulas that name every leaking feature, so that none is left once those are excluded. `known` are features
 * already found to leak, and `unused` the columns that are not features.
 */
export function findFormulaLeaks(
  searches: readonly Search[],
  known: readonly string[],
  unused: readonly string[],
): FormulaLeak[] {
  const leaks: FormulaLeak[] = [];
  const gone = new Set([...known, ...unused]);
  const record = (formula: Formula): void => {
    const copy = formula.isTotal
      ? undefined
      : formula.columns.find((column) => formula.explainedBy([column]) >= NEAR_COPY);
    const left = (copy === undefined ? formula.columns : [copy]).filter((column) => !gone.has(column));
    const planned = copy !== undefined || formula.columns.every(isPlanned) ? [] : left.filter(isPlanned);
    const columns = left.filter((column) => !planned.includes(column));
    const lacking = formula.columns.filter((column) => unused.includes(column));
    if (columns.length === 0) return;
    if (lacking.length > 0 && !formula.isTotal && formula.explainedBy(columns) < LEAST_EXPLAINED) return;
    leaks.push({ formula, columns, planned, unused: lacking });
    for (const column of columns) gone.add(column);
  };

  const partial: Formula[] = [];
  for (const search of searches) {
    const formulas = enumerate(search, [[], [...known], [...gone]]);
    const isWhole = ({ columns }: Formula): boolean => !columns.some((column) => unused.includes(column));
    formulas.filter(isWhole).forEach(record);
    partial.push(...formulas.filter((formula) => !isWhole(formula)));
    // The tree may be cut short, so the features that are left are searched until they hold no formula.
    for (let size = -1; formulas.length > 0 && size < gone.size;) {
      size = gone.size;
      const formula = search(gone);
      if (formula) record(formula);
    }
  }
  partial.forEach(record);
  return leaks;
}
