import { TIME_PARTS } from '../../base/time.js';
import type { BinaryOperator } from './parse.js';

export type Arithmetic = (a: number, b: number) => number;

export const ARITHMETIC: Partial<Record<BinaryOperator, Arithmetic>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
};

export const COMPARISONS: Partial<Record<BinaryOperator, <T>(a: T, b: T) => boolean>> = {
  '==': (a, b) => a === b,
  '!=': (a, b) => a !== b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
};

/** As in SQL, a side that settles the answer wins over a missing one. */
export const LOGIC: Partial<Record<BinaryOperator, Arithmetic>> = {
  '&&': (a, b) => (a === 0 || b === 0 ? 0 : a !== a || b !== b ? NaN : 1),
  '||': (a, b) => (a || b ? 1 : a + b),
};

export const NUMBER_FUNCTIONS = new Map<string, (value: number) => number>([
  ['log', Math.log],
  ['abs', Math.abs],
  ['sqrt', Math.sqrt],
  ['floor', Math.floor],
]);

export const LIST_FUNCTIONS = new Map<string, Arithmetic>([
  ['min', Math.min],
  ['max', Math.max],
]);

export const TIME_FUNCTIONS = new Map(Object.entries(TIME_PARTS));

export const FUNCTION_NAMES = [
  ...NUMBER_FUNCTIONS.keys(),
  ...LIST_FUNCTIONS.keys(),
  ...TIME_FUNCTIONS.keys(),
  'missing',
  'col',
];
