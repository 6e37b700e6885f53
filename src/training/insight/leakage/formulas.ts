import { quote } from '../../../base/text.js';
import type { Outcomes } from '../../association.js';
import { equationGoal } from './equation.js';
import { completeRows, regress } from './least-squares.js';
import { findMatch, type Goal, type Match } from './stepwise.js';
import { thresholdGoal } from './threshold.js';
import { combinationsOf, complementsOf, logarithmOf, variableOf, type Variable } from './variables.js';
import { writeCondition, writeExpression, type Form } from './writing.js';
import { mapValues, pick } from './series.js';

export interface Formula {
  /** Such as `"count" = "casual" + "registered"`. */
  text: string;
  /** Of the sampled rows that have all its columns, those on which it holds. */
  share: number;
  columns: string[];
  /** It is a plain sum of amounts that are never negative, so each is a part of the target. */
  isTotal: boolean;
  /** It separates classes on so few rows that honest clusters might look the same. */
  isTentative: boolean;
  /** The share of the variation of its result that a line in some of its columns explains. */
  explainedBy: (columns: readonly string[]) => number;
}

/** A way to look for a formula that uses none of the banned columns. */
export type Search = (banned: ReadonlySet<string>) => Formula | undefined;

/** Products and ratios are terms of a sum for only this many variables, those that say most alone. */
const MOST_COMBINED = 8;
/** More of them would follow any smooth curve. */
const MOST_COMBINED_TERMS = 3;
const LEAST_CONCLUSIVE_ROWS = 300;
const MOST_CLASSES = 6;
const LEAST_MEASURE_VALUES = 10;

const allowed = (variables: readonly Variable[], banned: ReadonlySet<string>): Variable[] =>
  variables.filter(({ columns }) => !columns.some((column) => banned.has(column)));

function explained(terms: Variable[], { target, rows }: Goal): number {
  const own = completeRows(terms, rows);
  if (own.length <= 2 * (terms.length + 1)) return 0;
  return 1 - regress(terms, target, own).squares / regress([], target, own).squares || 0;
}

function strongest(variables: readonly Variable[], goal: Goal): Variable[] {
  if (variables.length <= MOST_COMBINED) return [...variables];
  const some = { ...goal, rows: goal.rows.subarray(0, 200) };
  return variables
    .map((variable) => ({ variable, share: explained([variable], some) }))
    .sort((a, b) => b.share - a.share)
    .slice(0, MOST_COMBINED)
    .map(({ variable }) => variable);
}

interface Subject {
  goals: Record<Form, Goal>;
  write: (match: Match, form: Form) => string;
  isNumber: boolean;
}

/** Tries a sum of columns, then a product of their powers, then a sum with products and ratios among its terms. */
function searchFor(
  { goals, write, isNumber }: Subject,
  variables: Variable[],
  logarithms: Variable[],
): Search {
  return (banned) => {
    const own = allowed(variables, banned);
    const attempt = (
      form: Form,
      terms: Variable[],
      mostTerms = goals[form].mostTerms,
    ): Formula | undefined => {
      const match = findMatch({ ...goals[form], mostTerms }, terms);
      if (!match || match.terms.length > mostTerms) return undefined;
      const isAmount = ({ columns, values }: Variable): boolean =>
        columns.length === 1 && !values.some((value) => value < 0);
      const isPlainSum =
        form === 'sum' && match.intercept === 0 && match.weights.every((weight) => weight === 1);
      return {
        text: write(match, form),
        share: match.share,
        columns: [...new Set(match.terms.flatMap(({ columns }) => columns))],
        isTotal: isNumber && isPlainSum && match.terms.every(isAmount),
        isTentative: !isNumber && match.terms.length > 1 && goals.sum.rows.length < LEAST_CONCLUSIVE_ROWS,
        explainedBy: (names) =>
          explained(
            variables.filter(({ columns }) => columns.every((column) => names.includes(column))),
            goals.sum,
          ),
      };
    };
    const plain = attempt('sum', own);
    if (plain) return plain;
    const few = strongest(own, goals.sum);
    return (
      attempt('product', [...allowed(logarithms, banned), ...few.flatMap(complementsOf).map(logarithmOf)]) ??
      (isNumber ? attempt('sum', [...few, ...combinationsOf(few)], MOST_COMBINED_TERMS) : undefined)
    );
  };
}

function numberSubject(result: Variable, preamble = ''): Subject {
  return {
    goals: { sum: equationGoal(result, 'sum'), product: equationGoal(logarithmOf(result), 'product') },
    write: (match, form) => `${preamble}${result.text} = ${writeExpression(match, form)}`,
    isNumber: true,
  };
}

function classSubject(signs: Float64Array, target: string, label: string): Subject {
  return {
    goals: { sum: thresholdGoal(signs, 'sum'), product: thresholdGoal(signs, 'product') },
    write: (match, form) => `${quote(target)} is ${quote(label)} when ${writeCondition(match, form)}`,
    isNumber: false,
  };
}

/** The columns that a class is a threshold of, such as the minutes behind "late". Those with most values come first. */
function measuresBehind({ goals: { sum: goal } }: Subject, variables: readonly Variable[]) {
  return strongest(
    variables.filter(({ columns }) => columns.length === 1),
    goal,
  )
    .flatMap((variable) => {
      const match = findMatch(goal, [variable]);
      return match ? { variable, match, values: new Set(pick(variable.values, goal.rows)).size } : [];
    })
    .filter(({ values }) => values >= LEAST_MEASURE_VALUES)
    .sort((a, b) => b.values - a.values);
}

/**
 * The searches for formulas of a target. A class is sought against all the others. Where it is a threshold of a
 * column, formulas of that column are sought instead, since a number shows a formula more exactly than a class does.
 */
export function searchesFor(
  { targets, classes }: Outcomes,
  variables: Variable[],
  target: string,
  labels: readonly string[] = [],
): Search[] {
  const logarithms = variables.map(logarithmOf);
  if (classes === 0)
    return [searchFor(numberSubject(variableOf(target, targets, true)), variables, logarithms)];
  const sought = classes === 2 ? [1] : [...labels.keys()].slice(0, MOST_CLASSES);
  const subjects = sought.map((index) =>
    classSubject(
      mapValues(targets, (own) => (own === index ? 1 : -1)),
      target,
      labels[index],
    ),
  );
  return subjects.flatMap((subject) => {
    const measures = measuresBehind(subject, variables);
    if (measures.length === 0) return searchFor(subject, variables, logarithms);
    const [{ variable, match }] = measures;
    const measure = numberSubject(
      variableOf(variable.columns[0], variable.values, true),
      `${subject.write(match, 'sum')}, and `,
    );
    const names = new Set(measures.map(({ variable: { columns } }) => columns[0]));
    return [
      ...measures.map((one) => searchFor(subject, [one.variable], [])),
      searchFor(measure, allowed(variables, names), allowed(logarithms, names)),
    ];
  });
}
