import { indices, selectRank } from '../../../numeric/arrays.js';
import { bestAddition, completeRows, regress, valueOfLine, type Line } from './least-squares.js';
import { promisingPairs } from './pairs.js';
import { isPresent, type Variable } from './variables.js';
import { mapValues, rowsWhere } from './series.js';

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
  /** The terms that matter in a fit on all the variables at once, if that fit is nearly exact. */
  shortlist?(variables: readonly Variable[]): Variable[] | undefined;
  /** Judges on all the rows a fit that was made on some. */
  confirm(fit: Fit): Match | undefined;
}

const SEARCH_ROWS = 200;
/** Up to this many variables, pairs are also tried on what the best single one leaves. */
const MOST_FOR_SECOND_PAIRS = 120;
const LEAST_ROWS = 20;
const ROWS_A_TERM = 5;
/** A term is of use if it leaves less of the loss than this. */
const USEFUL = 0.975;
/** Shares nearer than this are equally good, so the simpler formula wins. */
export const SAME_SHARE = 0.004;

function fitTerms(goal: Goal, terms: Variable[]): Fit | undefined {
  const least = Math.ceil(Math.max(LEAST_ROWS + ROWS_A_TERM * terms.length, goal.rows.length / 5));
  const rows = completeRows(terms, goal.rows, Math.max(least, SEARCH_ROWS));
  if (rows.length < least) return undefined;
  return goal.fit(terms, rows.subarray(0, SEARCH_ROWS));
}

function withBestTerm(goal: Goal, variables: readonly Variable[], from?: Fit): Fit | undefined {
  const terms = from?.terms ?? [];
  const rows = completeRows(terms, goal.rows, SEARCH_ROWS);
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

/** Sets of terms that forward selection would not reach, since each is of use only with the others. */
function* startsOf(goal: Goal, variables: readonly Variable[], first: Variable[]): Generator<Variable[]> {
  const shortlist = goal.shortlist?.(variables);
  if (shortlist) yield shortlist;
  yield* promisingPairs(variables, goal.target, goal.rows.subarray(0, SEARCH_ROWS));
  if (variables.length > MOST_FOR_SECOND_PAIRS) return;
  const rows = completeRows(first, goal.rows, SEARCH_ROWS);
  const line = regress(first, goal.target, rows);
  const rest = mapValues(goal.target, (value, row) => value - valueOfLine(line, row));
  const others = variables.filter((variable) => !first.includes(variable));
  for (const pair of promisingPairs(others, rest, rows).slice(0, 1)) yield [...first, ...pair];
}

/** Forward selection, from the best single variable and then from other promising starts. */
function searchStepwise(goal: Goal, variables: readonly Variable[]): Match | undefined {
  const first = withBestTerm(goal, variables);
  const match = grow(goal, variables, first);
  if (match || variables.length < 2) return match;
  for (const terms of startsOf(goal, variables, first?.terms ?? [])) {
    const grown = grow(goal, variables, fitTerms(goal, terms));
    if (grown) return grown;
  }
  return undefined;
}

/** A line in a few of the variables that meets the goal, if one is found. */
export function findMatch(goal: Goal, variables: readonly Variable[]): Match | undefined {
  const match = searchStepwise(goal, variables);
  const columns = match?.terms.flatMap((term) => term.columns) ?? [];
  // A column in two terms may cancel, as b does in (b − a) + (c − b).
  for (const repeated of columns.filter((column, place) => columns.indexOf(column) < place)) {
    const isOther = (column: string): boolean => column !== repeated && columns.includes(column);
    const simpler = findMatch(
      goal,
      variables.filter((variable) => variable.columns.every(isOther)),
    );
    if (simpler) return simpler;
  }
  return match;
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
