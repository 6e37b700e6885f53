import { indices, selectRank } from '../../../numeric/arrays.js';
import { bestAddition, completeRows, type Line } from './least-squares.js';
import { promisingPairs } from './pairs.js';
import { isPresent, type Variable } from './variables.js';
import { rowsWhere } from './series.js';

export interface Fit extends Line {
  /** Lower is better. A few wrong rows change it little. */
  loss: number;
  /** The rows that say most about which term is lacking. */
  telling: Int32Array;
}

/** A line that gives the target, and the share of the rows with all its terms on which it does. */
export interface Match extends Line {
  share: number;
}

/** What it means for a line to give a target: to equal a number, or to separate two classes. */
export interface Goal {
  target: Float64Array;
  /** The rows of the sample that have a target. */
  rows: Int32Array;
  mostTerms: number;
  fit(terms: Variable[], rows: Int32Array): Fit;
  /** Judges on all the rows a fit that was made on some. */
  confirm(fit: Fit): Match | undefined;
}

const SEARCH_ROWS = 200;
const LEAST_ROWS = 20;
const ROWS_A_TERM = 5;
/** A term is of use if it leaves less of the loss than this. */
const USEFUL = 0.975;
/** Shares nearer than this are equally good, so the simpler formula wins. */
export const SAME_SHARE = 0.004;

function fitTerms(goal: Goal, terms: Variable[]): Fit | undefined {
  const rows = completeRows(terms, goal.rows);
  if (rows.length < Math.max(LEAST_ROWS + ROWS_A_TERM * terms.length, goal.rows.length / 5)) return undefined;
  return goal.fit(terms, rows.subarray(0, SEARCH_ROWS));
}

function withBestTerm(goal: Goal, variables: readonly Variable[], from?: Fit): Fit | undefined {
  const terms = from?.terms ?? [];
  const rows = completeRows(terms, goal.rows).subarray(0, SEARCH_ROWS);
  const additions = (from ? [rows, from.telling] : [rows]).map((judged) =>
    bestAddition(terms, variables, goal.target, judged),
  );
  return [...new Set(additions)]
    .flatMap((term) => (term && fitTerms(goal, [...terms, term])) ?? [])
    .sort((a, b) => a.loss - b.loss)[0];
}

/** The match without the terms that it can do without. */
function prune(goal: Goal, match: Match): Match {
  for (const term of match.terms.length > 1 ? match.terms : []) {
    const fit = fitTerms(
      goal,
      match.terms.filter((other) => other !== term),
    );
    const simpler = fit && goal.confirm(fit);
    if (simpler && simpler.share > match.share - SAME_SHARE) return prune(goal, simpler);
  }
  return match;
}

/** Adds terms until they match, and then while they match more rows. One useless step is allowed on the way. */
function grow(goal: Goal, variables: readonly Variable[], start: Fit | undefined): Match | undefined {
  let best: Match | undefined;
  let useless = 0;
  for (let fit = start; fit && useless < 2;) {
    const match = goal.confirm(fit);
    if (best && !(match && match.share > best.share + SAME_SHARE)) break;
    best = match;
    if (best?.share === 1 || fit.terms.length >= goal.mostTerms) break;
    const next = withBestTerm(goal, variables, fit);
    useless = next && next.loss < USEFUL * fit.loss ? 0 : useless + 1;
    fit = next;
  }
  return best && prune(goal, best);
}

/** Forward selection, from the best single variable and then from each promising pair. */
export function findMatch(goal: Goal, variables: readonly Variable[]): Match | undefined {
  const match = grow(goal, variables, withBestTerm(goal, variables));
  if (match) return match;
  for (const pair of promisingPairs(variables, goal.target, goal.rows.subarray(0, SEARCH_ROWS))) {
    const grown = grow(goal, variables, fitTerms(goal, pair));
    if (grown) return grown;
  }
  return undefined;
}

/** The `share` of the rows with the least sizes, which are given in the order of the rows. */
export function leastRows(rows: Int32Array, sizes: Float64Array, share: number): Int32Array {
  const limit = quantile(sizes, share);
  return rowsWhere(rows, (_, position) => sizes[position] <= limit);
}

export function quantile(values: Float64Array, share: number): number {
  return selectRank(values.slice(), Math.floor(share * (values.length - 1)));
}

export function rowsWithTarget(target: Float64Array): Int32Array {
  return rowsWhere(indices(target.length), (row) => isPresent(target[row]));
}

/** The weights to 1, 2 and 3 significant digits, and as they are. */
export function roundings(weights: readonly number[]): number[][] {
  return [1, 2, 3, 17].map((digits) => weights.map((weight) => Number(weight.toPrecision(digits))));
}
