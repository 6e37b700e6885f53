import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compileDerived } from '../../src/features/derive.js';
import { editText, few, textEdit } from './support/edits.js';
import { forAll, fuzz, unlessRefused } from './support/run.js';

// Each generated expression has its text, with the fewest brackets, and a value worked out beside it. Null is missing.

const COLUMNS = [
  { name: 'a', type: 'number', value: 6.5 },
  { name: '__proto__', type: 'number', value: -4 },
  { name: 'größe', type: 'number', value: 1e308 },
  { name: 'gap', type: 'number', value: null },
  { name: 'plan "type"', type: 'string', value: 'b' },
  { name: 'unsaid', type: 'string', value: null },
  { name: 'when', type: 'timestamp', value: Date.UTC(2024, 1, 29, 23, 45) },
  { name: 'long ago', type: 'timestamp', value: Date.UTC(1969, 11, 28, 0, 1) },
  { name: 'never', type: 'timestamp', value: null },
];

function evaluate(expression) {
  const { evaluate } = compileDerived(
    { name: 'new', expression },
    COLUMNS,
    (column) => () => column.value ?? NaN,
  );
  const value = evaluate(0);
  return Number.isNaN(value) ? null : value === 0 ? 0 : value;
}

const ATOM = 9;
const quoted = (text) => `"${text.replace(/["\\]/g, '\\$&')}"`;
const atom = (text, value) => ({ text, level: ATOM, value });
const within = (node, level) => (node.level >= level ? node.text : `(${node.text})`);
const columnsOf = (wanted) =>
  COLUMNS.filter(({ type }) => type === wanted).map(({ name, value }) =>
    atom(name.includes(' ') ? `col(${quoted(name)})` : name, value),
  );

/** Missing if any operand is, or if the result is not finite. */
const strict =
  (apply) =>
  (...values) => {
    const result = values.includes(null) ? NaN : Number(apply(...values));
    return Number.isFinite(result) ? result : null;
  };

const COMPARISONS = [
  ['==', 3, strict((x, y) => x === y)],
  ['!=', 3, strict((x, y) => x !== y)],
  ['<', 4, strict((x, y) => x < y)],
  ['<=', 4, strict((x, y) => x <= y)],
  ['>', 4, strict((x, y) => x > y)],
  ['>=', 4, strict((x, y) => x >= y)],
];
const OPERATORS = [
  ['||', 1, (x, y) => (x || y ? 1 : x === null || y === null ? null : 0)],
  ['&&', 2, (x, y) => (x === 0 || y === 0 ? 0 : x === null || y === null ? null : 1)],
  ['+', 5, strict((x, y) => x + y)],
  ['-', 5, strict((x, y) => x - y)],
  ['*', 6, strict((x, y) => x * y)],
  ['/', 6, strict((x, y) => x / y)],
  ['%', 6, strict((x, y) => x % y)],
  ...COMPARISONS,
];
const TIME_PARTS = {
  year: (date) => date.getUTCFullYear(),
  month: (date) => date.getUTCMonth() + 1,
  day: (date) => date.getUTCDate(),
  weekday: (date) => date.getUTCDay() || 7,
  hour: (date) => date.getUTCHours(),
  minute: (date) => date.getUTCMinutes(),
};

const binary = (operators, operand) =>
  fc.tuple(fc.constantFrom(...operators), operand, operand).map(([[symbol, level, apply], x, y]) => ({
    text: `${within(x, level)} ${symbol} ${within(y, level + 1)}`,
    level,
    value: apply(x.value, y.value),
  }));

const call = (names, operands, apply) =>
  fc
    .tuple(fc.constantFrom(...names), operands)
    .map(([name, nodes]) =>
      atom(
        `${name}(${nodes.map(({ text }) => text).join(', ')})`,
        apply(name)(...nodes.map(({ value }) => value)),
      ),
    );

const choice = (condition, branch) =>
  fc.tuple(condition, branch, branch).map(([truth, x, y]) => ({
    text: `${within(truth, 1)} ? ${x.text} : ${y.text}`,
    level: 0,
    value: truth.value === null ? null : (truth.value ? x : y).value,
  }));

const depth = { maxDepth: 4, depthSize: 'max', depthIdentifier: 'expression' } as const;
const { number: expression } = fc.letrec((tie) => ({
  text: fc.oneof(
    depth,
    fc.constantFrom(
      ...columnsOf('string'),
      ...['a', 'b', 'it"s \\', '1 + 1'].map((text) => atom(quoted(text), text)),
    ),
    choice(tie('number'), tie('text')),
  ),
  time: fc.oneof(depth, fc.constantFrom(...columnsOf('timestamp')), choice(tie('number'), tie('time'))),
  number: fc.oneof(
    depth,
    fc.constantFrom(
      ...columnsOf('number'),
      ...['0', '1', '2.', '.25', '1e3', '5E-324'].map((text) => atom(text, Number(text))),
      ...[atom('true', 1), atom('false', 0), atom('1e999', null)],
    ),
    { weight: 4, arbitrary: binary(OPERATORS, tie('number')) },
    binary(COMPARISONS, tie('text')),
    binary([...COMPARISONS, ['-', 5, strict((x, y) => (x - y) / 86_400_000)]], tie('time')),
    fc.tuple(fc.constantFrom('-', '!'), tie('number')).map(([symbol, x]) => ({
      text: symbol + within(x, 7),
      level: 7,
      value: strict((value) => (symbol === '-' ? -value : !value))(x.value),
    })),
    choice(tie('number'), tie('number')),
    call(['log', 'abs', 'sqrt', 'floor'], fc.tuple(tie('number')), (name) => strict(Math[name])),
    call(['min', 'max'], few(tie('number')), (name) => strict(Math[name])),
    call(Object.keys(TIME_PARTS), fc.tuple(tie('time')), (name) =>
      strict((time) => TIME_PARTS[name](new Date(time))),
    ),
    call(
      ['missing'],
      fc.tuple(fc.oneof(tie('number'), tie('text'), tie('time'))),
      () => (value) => Number(value === null),
    ),
  ),
}));

test('an expression of every operator and function has the value of its tree', () =>
  forAll(1500, expression, ({ text, value }) => expect(evaluate(text)).toBe(value === 0 ? 0 : value)));

const PIECES = [
  ...'()"\'\\,?:!-.e0 \n\0😀',
  '\ud800',
  '&&',
  '==',
  'col(',
  'when',
  'unsaid',
  '"2024-13-45"',
  'constructor',
  'toString(',
  'min(',
];

test('an edited expression is refused, or gives a finite number, text or a gap', () =>
  fuzz(1500, fc.tuple(expression, few(textEdit(PIECES), 2)), ([{ text }, edits]) =>
    unlessRefused(() => {
      const value = evaluate(editText(text, edits));
      expect(value === null || typeof value === 'string' || Number.isFinite(value)).toBe(true);
      return value;
    }, ['INVALID_EXPRESSION', 'UNKNOWN_COLUMN']),
  ));

test('a long run of any piece is read or refused at once', () =>
  forAll(
    100,
    fc.tuple(fc.constantFrom('', '1', '"', 'a'), few(fc.constantFrom(...PIECES), 2)),
    ([start, pieces]) => unlessRefused(() => evaluate(start + pieces.join('').repeat(100_000))),
  ));
