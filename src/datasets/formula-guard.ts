import { sqlText } from './engine.js';

// A CSV export puts an apostrophe before text that a spreadsheet would run as a formula, and an upload takes it off.
// So that any text comes back, text that already looks guarded gets one more. A label in quotes of its own, such as
// '-1', is left alone both ways, so the guard of a formula that ends in an apostrophe is doubled.

const FORMULA = String.raw`(?:\s*[=+\-@＝＋－＠]|[\t\r])`;
const SIGNED_NUMBER = String.raw`[+-]\d+(?:\.\d+)?(?:[eE][+-]?\d+)?`;

/** The first pattern that matches says how many apostrophes to add or to remove. JavaScript and RE2 read them alike. */
type Rules = [pattern: string, apostrophes: number][];

const LEFT_ALONE: Rules = [
  [`^'*${SIGNED_NUMBER}$`, 0],
  [`^'${FORMULA}[\\s\\S]*'$`, 0],
];
const GUARD: Rules = [...LEFT_ALONE, [`^${FORMULA}[\\s\\S]*'$`, 2], [`^'*${FORMULA}`, 1]];
const UNGUARD: Rules = [...LEFT_ALONE, [`^''${FORMULA}[\\s\\S]*'$`, 2], [`^'+${FORMULA}`, 1]];

const countFor = (rules: Rules, text: string): number =>
  rules.find(([pattern]) => new RegExp(pattern).test(text))?.[1] ?? 0;

function countSql(rules: Rules, value: string): string {
  const cases = rules.map(
    ([pattern, count]) => `WHEN regexp_matches(${value}, ${sqlText(pattern)}) THEN ${count}`,
  );
  return `CASE ${cases.join(' ')} ELSE 0 END`;
}

export const guard = (text: string): string => "'".repeat(countFor(GUARD, text)) + text;
export const unguard = (text: string): string => text.slice(countFor(UNGUARD, text));

export const guardSql = (value: string): string =>
  `CASE WHEN regexp_matches(${value}, ${sqlText(`^'*${FORMULA}`)})
    THEN repeat('''', ${countSql(GUARD, value)}) || ${value} ELSE ${value} END`;

export const unguardSql = (value: string): string =>
  `CASE WHEN prefix(${value}, '''') THEN substr(${value}, 1 + ${countSql(UNGUARD, value)}) ELSE ${value} END`;
