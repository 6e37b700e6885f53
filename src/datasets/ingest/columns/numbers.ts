import {
  decorationPattern,
  NEGATIVE_PATTERN,
  numberPattern,
  numberReader,
  type NumberStyle,
} from '../../../base/notation.js';
import { sqlText } from '../../engine.js';
import { fitsAll, whenMatches, type Reading } from './readings.js';

const THOUSANDS = { '.': [undefined, ',', ' ', "'"], ',': [undefined, '.', ' ', "'"] };
const SYMBOL = /[A-Z]{0,2}\p{Sc}|%/u;
const PADDING = { pattern: '^([-+]?)0+(\\d)', sql: '\\1\\2', js: '$1$2' };

const isWhole = (text: string, { decimal }: NumberStyle): boolean =>
  !text.includes(decimal) && !/\d[eE]/.test(text);

/** `declared` is the type that `types` gave the column; its leading zeros are then only padding. */
function numberReading(type: 'integer' | 'number', style: NumberStyle, declared: boolean): Reading {
  const read = numberReader(style);
  const padding = new RegExp(PADDING.pattern);
  const isPlain = style.decimal === '.' && !style.thousands && !style.symbol;
  return {
    type,
    choice: `decimal=${style.decimal}`,
    notation: isPlain ? undefined : style,
    value(text) {
      const value = read(declared ? text.replace(padding, PADDING.js) : text);
      return type === 'number' || (Number.isSafeInteger(value) && (declared || isWhole(text, style)))
        ? value
        : NaN;
    },
    sql(written) {
      const cell = declared ? `regexp_replace(${written}, '${PADDING.pattern}', '${PADDING.sql}')` : written;
      const size = `TRY_CAST(replace(regexp_replace(${cell}, ${sqlText(decorationPattern(style))}, '', 'g'), ',', '.') AS DOUBLE)`;
      const signed = `${size} * CASE WHEN regexp_matches(${cell}, ${sqlText(NEGATIVE_PATTERN)}) THEN -1 ELSE 1 END`;
      const whole = declared
        ? `${size} % 1 = 0`
        : `NOT regexp_matches(${cell}, '[${style.decimal}]|\\d[eE]')`;
      const value =
        type === 'number'
          ? `CASE WHEN isfinite(${size}) THEN ${signed} END`
          : `CASE WHEN ${whole} AND ${size} <= ${Number.MAX_SAFE_INTEGER} THEN (${signed})::BIGINT END`;
      return whenMatches(cell, numberPattern(style), value);
    },
  };
}

/** Most columns need no more than a cast, which is several times quicker than a pattern. */
function plainReading(
  type: 'integer' | 'number',
  pattern: RegExp,
  plain: NonNullable<Reading['plain']>,
): Reading {
  const cast = (cell: string): string => `TRY_CAST(${cell} AS ${plain.type})`;
  return {
    type,
    plain,
    value: (text) => (pattern.test(text) ? Number(text) : NaN),
    sql: (cell) => `CASE WHEN ${plain.test(cell, cast(cell))} THEN ${cast(cell)} END`,
  };
}

const PLAIN_INTEGER = plainReading('integer', /^(?=.{1,15}$)(0|-?[1-9]\d*)$/, {
  type: 'BIGINT',
  test: (cell, cast) => `${cast}::VARCHAR = ${cell} AND strlen(${cell}) < 16`,
});

const PLAIN_NUMBER: Reading = {
  ...plainReading('number', /^-?(0|[1-9]\d*)(\.\d*)?([eE][+-]?\d+)?$/, {
    type: 'DOUBLE',
    // The cast alone would also take "inf", "1_000" and "007". The character after "9" is ":".
    test: (cell, cast) =>
      `isfinite(${cast}) AND NOT contains(${cell}, '_') AND (${cell} > '0:' OR ${cell} < '00')`,
  }),
  choice: 'decimal=.',
};

/** For each decimal mark, the plainest reading that fits every value. */
export function numberReadings(values: readonly string[], declared?: 'integer' | 'number'): Reading[] {
  // Long ids that passed through a float column, and telephone numbers.
  const areIds =
    values.some((text) => /^\d{17,}\.0$/.test(text)) || values.every((text) => /^\+\d{9,}$/.test(text));
  if (areIds && !declared) return [];
  if (declared !== 'number' && fitsAll(PLAIN_INTEGER, values)) return [PLAIN_INTEGER];
  const symbol = values.map((text) => SYMBOL.exec(text)?.[0]).find(Boolean);
  return (['.', ','] as const).flatMap((decimal) => {
    // Whole numbers that are too long for an integer are ids, which a float would round.
    const type = declared ?? (values.every((text) => isWhole(text, { decimal })) ? 'integer' : 'number');
    const styles = THOUSANDS[decimal].map((thousands) =>
      numberReading(type, { decimal, thousands, symbol }, declared !== undefined),
    );
    return (
      [...(type === 'number' && decimal === '.' ? [PLAIN_NUMBER] : []), ...styles].find((reading) =>
        fitsAll(reading, values),
      ) ?? []
    );
  });
}

/**
 * Values such as 1,234 fit both decimal marks. Beside a plain 950, the mark separates thousands if a value ends in
 * zero, or many do not: decimals that are cut short for 950 would be cut short for 1,200 too.
 */
export function showsThousands(values: readonly string[]): boolean {
  const marked = values.filter((text) => /[.,]/.test(text));
  return marked.length < values.length && (marked.length >= 30 || marked.some((text) => /0\D*$/.test(text)));
}
