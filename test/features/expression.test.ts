import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ModelyardError } from '../../src/base/errors.js';
import { compileDerived } from '../../src/features/derive.js';
import { parseTime, TIME_PARTS } from '../../src/base/time.js';

const COLUMNS = [
  { name: 'a', type: 'number', value: 6 },
  { name: 'b', type: 'number', value: -4 },
  { name: 'gap', type: 'number', value: NaN },
  { name: 'plan type', type: 'string', value: 'it"s' },
  { name: 'größe', type: 'number', value: 2 },
  { name: 'constructor', type: 'number', value: 11 },
  { name: 'log', type: 'number', value: 1 },
  { name: 'when', type: 'timestamp', value: Date.UTC(2024, 1, 29, 23, 45) },
];

const evaluate = (expression) =>
  compileDerived(
    { name: 'new', expression },
    COLUMNS,
    ({ value }) =>
      () =>
        value,
  ).evaluate(0);

test.each([
  ['1 + 2 * 3 - 4 / 8', 6.5],
  ['10 - 3 - 2', 5],
  ['-a * -b', -24],
  ['a % 4 + .5e1', 7],
  ['a > 5 && b < 0 || false', 1],
  ['!(a == 6)', 0],
  ['a < 0 ? 1 : b < 0 ? 2 : 3', 2],
  ['(a > 0) + (b > 0)', 1],
  ['min(a, b, 0) + max(a, 1) + abs(b) + log(log)', 6],
  [`col("plan type") == 'it"s' ? "x\\"y" : "z"`, 'x"y'],
  ['größe * constructor * A', 132],
  ['year(when) * 10000 + month(when) * 100 + day(when)', 20240229],
  ['weekday(when) * 10000 + hour(when) * 100 + minute(when)', 42345],
  ['when >= "2024-02-29" && when < "2024-03-01"', 1],
  ['a / 0', NaN],
  ['log(b)', NaN],
  ['1 / (1 / 0)', NaN],
  ['gap > 1', NaN],
  ['gap ? 1 : 2', NaN],
  ['min(gap, 1)', NaN],
  ['hour(gap > 0 ? when : when)', NaN],
  ['gap > 1 && a < 0', 0],
  ['gap > 1 || a > 0', 1],
  ['gap > 1 || a < 0', NaN],
  ['missing(gap) && !missing(a)', 1],
])('%s is %s', (expression, expected) => expect(evaluate(expression)).toBe(expected));

test.each([
  ['a +', /derive.new: Expected a value or a column at character 4, but found the end/],
  ['a > 1 and b > 1', /Write && for/],
  ['a = 1', /Compare with ==/],
  ['plan type', /col\("a name"\)/],
  ['"open', /never closed/],
  ['lg(a)', /no function "lg".*are log, abs/],
  ['toString(a)', /no function "toString"/],
  ['abs(a, b)', /takes one value/],
  ['col("plan type") * 2', /needs a number.*"plan type".*treatAs/],
  ['hour(a)', /needs a date or time/],
  ['a == "6"', /two of a kind/],
  ['gaps + 1', /column "gaps".*Did you mean "gap"/],
  ['process.exit(1)', /Expected an operator/],
  [`${'('.repeat(400)}1${')'.repeat(400)}`, /nests over/],
  [`${'-'.repeat(100_000)}1`, /over 3000 parts/],
])('refusal %#', (expression, message) => expect(() => evaluate(expression)).toThrow(message));

/** Random trees, each as text with the fewest brackets, its precedence, and a value worked out from the tree. */
const OPERATORS = [
  ['||', 1, (x, y) => ((x && !isNaN(x)) || (y && !isNaN(y)) ? 1 : isNaN(x) || isNaN(y) ? NaN : 0)],
  ['&&', 2, (x, y) => (x === 0 || y === 0 ? 0 : isNaN(x) || isNaN(y) ? NaN : 1)],
  ['!=', 3, (x, y) => (isNaN(x) || isNaN(y) ? NaN : Number(x !== y))],
  ['<=', 4, (x, y) => (isNaN(x) || isNaN(y) ? NaN : Number(x <= y))],
  ['+', 5, (x, y) => x + y],
  ['-', 5, (x, y) => x - y],
  ['*', 6, (x, y) => x * y],
  ['/', 6, (x, y) => (y === 0 ? NaN : x / y)],
] as const;
const within = (node, level) => (node.level >= level ? node.text : `(${node.text})`);
const { tree } = fc.letrec((tie) => ({
  tree: fc.oneof(
    { maxDepth: 5, depthSize: 'max' },
    fc.constantFrom(
      ...COLUMNS.slice(0, 3).map(({ name, value }) => ({ text: name, level: 9, value })),
      ...[0, 1, 2.5].map((value) => ({ text: String(value), level: 9, value })),
    ),
    fc
      .tuple(fc.constantFrom(...OPERATORS), tie('tree'), tie('tree'))
      .map(([[symbol, level, apply], x, y]) => ({
        text: `${within(x, level)} ${symbol} ${within(y, level + 1)}`,
        level,
        value: apply(x.value, y.value),
      })),
    tie('tree').map((x) => ({ text: `-${within(x, 7)}`, level: 7, value: -x.value })),
    fc.tuple(tie('tree'), tie('tree'), tie('tree')).map(([condition, x, y]) => ({
      text: `${within(condition, 1)} ? ${x.text} : ${y.text}`,
      level: 0,
      value: isNaN(condition.value) ? NaN : condition.value ? x.value : y.value,
    })),
  ),
}));

test('any expression has the value of the tree that it was printed from', () => {
  fc.assert(
    fc.property(tree, ({ text, value }) => void expect(evaluate(text) + 0).toBe(value + 0)),
    { seed: 1, numRuns: 1000 },
  );
});

test('any text gives a finite or missing value, or a coded error', () => {
  const pieces = fc.constantFrom(
    'a',
    'when',
    'col',
    'min',
    'hour',
    '"x"',
    '1e999',
    '0',
    ...'()+-*/%?:,!<>=&|"\\. '.split(''),
    '__proto__',
  );
  const outcome = (text) => {
    try {
      return Math.abs(Number(evaluate(text))) !== Infinity;
    } catch (error) {
      return error instanceof ModelyardError;
    }
  };
  fc.assert(
    fc.property(
      fc.oneof(
        fc.string({ unit: 'binary' }),
        fc.array(pieces).map((parts) => parts.join('')),
      ),
      outcome,
    ),
    { seed: 2, numRuns: 3000 },
  );
});

test('time parts and parsing agree with Date', () => {
  const dates = fc.date({ min: new Date('0001-01-01'), max: new Date('9999-12-31'), noInvalidDate: true });
  fc.assert(
    fc.property(dates, (date) => {
      const parts = Object.values(TIME_PARTS).map((part) => part(parseTime(date.toISOString())));
      expect(parts).toEqual([
        date.getUTCFullYear(),
        date.getUTCMonth() + 1,
        date.getUTCDate(),
        date.getUTCDay() || 7,
        date.getUTCHours(),
        date.getUTCMinutes(),
      ]);
    }),
    { seed: 3, numRuns: 500 },
  );
  expect(parseTime('2024-01-31T08:15:00+05:30')).toBe(Date.parse('2024-01-31T02:45:00Z'));
  expect(['2023-02-29', '2024-01-31T24:00', '31 January'].map(parseTime)).toEqual([NaN, NaN, NaN]);
});
