import type { ValueType } from '../../contract/models.js';
import { quote } from '../../base/text.js';
import { DAY, parseTime } from '../../base/time.js';
import { isMissing, type Value } from '../values.js';
import {
  ARITHMETIC,
  COMPARISONS,
  FUNCTION_NAMES,
  LIST_FUNCTIONS,
  LOGIC,
  NUMBER_FUNCTIONS,
  TIME_FUNCTIONS,
  type Arithmetic,
} from './operators.js';
import { expressionError, type Expression } from './parse.js';

export interface Compiled {
  type: ValueType;
  /** A missing operand, or a result that is not finite, gives a missing value. */
  evaluate: (row: number) => Value;
}

/** Says what a column name stands for: a table's column in training, a request's value in serving. */
export type Scope = (name: string) => Compiled;

type Node<Kind extends Expression['kind']> = Extract<Expression, { kind: Kind }>;
type Numeric = (row: number) => number;

const finiteOrMissing = (value: number): number => (Number.isFinite(value) ? value : NaN);
const isNumeric = (type: ValueType): boolean => type === 'number' || type === 'boolean';

function describe(node: Expression, type: ValueType): string {
  const what = { number: 'a number', boolean: 'true or false', string: 'text', timestamp: 'a time' }[type];
  if (node.kind !== 'column') return what;
  return `the column ${quote(node.name)}, which is ${what}${type === 'string' ? ' (treatAs can make it numeric)' : ''}`;
}

function numeric(node: Expression, { type, evaluate }: Compiled, user: string): Numeric {
  if (isNumeric(type)) return evaluate as Numeric;
  throw expressionError(`${user} needs a number, but got ${describe(node, type)}.`);
}

/** Text in quotes that stands beside a time is a time too. */
function matchTime(node: Expression, own: Compiled, other: Compiled): Compiled {
  if (other.type !== 'timestamp' || node.kind !== 'literal' || typeof node.value !== 'string') return own;
  const time = parseTime(node.value);
  if (Number.isNaN(time)) throw expressionError(`${quote(node.value)} is not a date such as "2024-01-31".`);
  return { type: 'timestamp', evaluate: () => time };
}

function commonType(nodes: Expression[], a: Compiled, b: Compiled, user: string): ValueType {
  if (a.type === b.type) return a.type;
  if (isNumeric(a.type) && isNumeric(b.type)) return 'number';
  throw expressionError(
    `${user} needs two of a kind, but got ${describe(nodes[0], a.type)} and ${describe(nodes[1], b.type)}.`,
  );
}

function compileBinary({ operator, left, right }: Node<'binary'>, scope: Scope): Compiled {
  const [first, second] = [compileExpression(left, scope), compileExpression(right, scope)];
  const [a, b] = [matchTime(left, first, second), matchTime(right, second, first)];
  const compare = COMPARISONS[operator];
  if (compare) {
    commonType([left, right], a, b, operator);
    const evaluate = (row: number): number => {
      const x = a.evaluate(row);
      const y = b.evaluate(row);
      return isMissing(x) || isMissing(y) ? NaN : Number(compare(x, y));
    };
    return { type: 'boolean', evaluate };
  }
  if (operator === '-' && a.type === 'timestamp' && b.type === 'timestamp') {
    return { type: 'number', evaluate: (row) => (Number(a.evaluate(row)) - Number(b.evaluate(row))) / DAY };
  }
  const [x, y] = [numeric(left, a, operator), numeric(right, b, operator)];
  const combine = (LOGIC[operator] ?? ARITHMETIC[operator]) as Arithmetic;
  return {
    type: LOGIC[operator] ? 'boolean' : 'number',
    evaluate: (row) => finiteOrMissing(combine(x(row), y(row))),
  };
}

function compileCall({ name, operands }: Node<'call'>, scope: Scope): Compiled {
  if (!FUNCTION_NAMES.includes(name)) {
    throw expressionError(
      `There is no function ${quote(name)}. The functions are ${FUNCTION_NAMES.join(', ')}.`,
    );
  }
  const compiled = operands.map((operand) => compileExpression(operand, scope));
  const combine = LIST_FUNCTIONS.get(name);
  if (combine) {
    const [first, ...rest] = compiled.map((operand, index) => numeric(operands[index], operand, name));
    return {
      type: 'number',
      evaluate: (row) => rest.reduce((value, next) => combine(value, next(row)), first(row)),
    };
  }
  if (operands.length !== 1) throw expressionError(`${name} takes one value, but got ${operands.length}.`);
  const [{ type, evaluate }] = compiled;
  const transform = NUMBER_FUNCTIONS.get(name);
  if (transform) {
    const operand = numeric(operands[0], compiled[0], name);
    return { type: 'number', evaluate: (row) => finiteOrMissing(transform(operand(row))) };
  }
  const part = TIME_FUNCTIONS.get(name);
  if (!part) return { type: 'boolean', evaluate: (row) => Number(isMissing(evaluate(row))) };
  if (type !== 'timestamp')
    throw expressionError(`${name} needs a date or time, but got ${describe(operands[0], type)}.`);
  return { type: 'number', evaluate: (row) => part(evaluate(row) as number) };
}

/** Checks an expression's types and turns it into closures. No text is ever run as code. */
export function compileExpression(node: Expression, scope: Scope): Compiled {
  switch (node.kind) {
    case 'literal': {
      const value = typeof node.value === 'string' ? node.value : finiteOrMissing(Number(node.value));
      return { type: typeof node.value as ValueType, evaluate: () => value };
    }
    case 'column':
      return scope(node.name);
    case 'unary': {
      const operand = numeric(node.operand, compileExpression(node.operand, scope), node.operator);
      if (node.operator === '-') return { type: 'number', evaluate: (row) => -operand(row) };
      return { type: 'boolean', evaluate: (row) => 1 - Math.abs(Math.sign(operand(row))) };
    }
    case 'binary':
      return compileBinary(node, scope);
    case 'choice': {
      const condition = numeric(node.condition, compileExpression(node.condition, scope), '?');
      const [then, otherwise] = [
        compileExpression(node.then, scope),
        compileExpression(node.otherwise, scope),
      ];
      const evaluate = (row: number): Value => {
        const truth = condition(row);
        return isMissing(truth) ? NaN : (truth ? then : otherwise).evaluate(row);
      };
      return { type: commonType([node.then, node.otherwise], then, otherwise, '? :'), evaluate };
    }
    case 'call':
      return compileCall(node, scope);
  }
}
