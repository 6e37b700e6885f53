import { ModelyardError, messageOf } from '../../../base/errors.js';
import { quote } from '../../../base/text.js';
import type { Warning } from '../../../base/warnings.js';
import { sqlList, sqlText, type Engine } from '../../engine.js';
import type { StoredColumn } from '../../stored-table.js';

/** What a conversion raises on meeting a cell that it does not fit. */
export const MISFIT = 'modelyard: misfit';
export const STOP = `error(${sqlText(MISFIT)})`;

/** How one column of the stored table is made from its source. */
export interface Conversion {
  column: StoredColumn;
  sql: string;
  /** A named expression that `sql` reads more than once. */
  prepared?: string;
  warnings: Warning[];
  /** `sql` stops at a cell that meets the condition, and another conversion is then needed. Few tables have such a cell. */
  unless?: { condition: string; instead: Conversion };
}

export function longIntegers(name: string): Warning {
  const message = `The column ${quote(name)} has whole numbers past 2^53, so it is kept as text with every digit.`;
  return { code: 'LONG_INTEGERS', column: name, message };
}

function nonFiniteValues(name: string): Warning {
  return {
    code: 'NON_FINITE_VALUES',
    column: name,
    message: `The column ${quote(name)} has infinite values, which are stored as missing.`,
  };
}

function outsideCalendar(name: string): Warning {
  const message = `The column ${quote(name)} has dates outside the years 1 to 9999, which are stored as missing.`;
  return { code: 'READ_AS_MISSING', column: name, message };
}

/** The most digits of a decimal in DuckDB. */
export const WIDEST_DECIMAL = 38;

export const isNestedType = (type: string): boolean => /^(STRUCT|MAP|UNION|JSON|VARIANT)|\]$/.test(type);

/** Maps a column with one of DuckDB's types onto the six that a dataset has. `cell` is its SQL in `relation`. */
export async function convertTyped(
  engine: Engine,
  relation: string,
  cell: string,
  { name, type, nulls, isFloat32 }: { name: string; type: string; nulls: string[]; isFloat32?: boolean },
): Promise<Conversion> {
  const as = (type: StoredColumn['type'], sql: string, ...warnings: Warning[]): Conversion => ({
    column: { name, type },
    sql,
    warnings,
  });
  const any = async (condition: string) =>
    (await engine.rows(`SELECT 1 FROM ${relation} WHERE ${condition} LIMIT 1`)).length > 0;
  const ifFinite = (sql: string): string => `CASE WHEN isfinite(${cell}) THEN ${sql} END`;
  const isLong = `abs(${cell}::DOUBLE) > ${Number.MAX_SAFE_INTEGER}`;

  if (isNestedType(type)) return { ...as('string', cell), column: { name, type: 'string', nested: true } };
  if (type === 'BOOLEAN') return as('boolean', cell);
  if (/^U?(TINYINT|SMALLINT|INTEGER)$/.test(type)) return as('integer', `${cell}::BIGINT`);
  if (/^(U?(BIG|HUGE)INT|DECIMAL\(\d+,0\))$/.test(type)) {
    const instead = as('string', `${cell}::VARCHAR`, longIntegers(name));
    const sql = `CASE WHEN ${isLong} THEN ${STOP} ELSE ${cell}::BIGINT END`;
    return { ...as('integer', sql), unless: { condition: isLong, instead } };
  }
  if (type.startsWith('DECIMAL')) {
    // Databases export ids as DECIMAL(38,10), and a float would merge the long ones.
    const areLongIds = (await any(isLong)) && !(await any(`${cell} <> trunc(${cell})`));
    if (areLongIds) return as('string', `trunc(${cell})::VARCHAR`, longIntegers(name));
    // Only by way of its text does a wide decimal become the nearest float.
    return as('number', `${cell}::VARCHAR::DOUBLE`);
  }
  if (type === 'DOUBLE' || type === 'FLOAT') {
    const value = `${cell}::${isFloat32 ? 'FLOAT' : 'DOUBLE'}`;
    const instead = as('number', ifFinite(value), nonFiniteValues(name));
    const sql = `CASE WHEN isfinite(${cell}) THEN ${value} WHEN isinf(${cell}) THEN ${STOP} END`;
    return { ...as('number', sql), unless: { condition: `isinf(${cell})`, instead } };
  }
  if (type === 'DATE' || type.startsWith('TIMESTAMP')) {
    // A cast would round the last nanoseconds of a day into the next one.
    const floored = `make_timestamp(epoch_ns(${cell}) // 1000 - (epoch_ns(${cell}) % 1000 < 0)::INTEGER)`;
    const time = type === 'DATE' ? cell : type === 'TIMESTAMP_NS' ? ifFinite(floored) : `${cell}::TIMESTAMP`;
    const inCalendar = `CASE WHEN year(${time}) BETWEEN 1 AND 9999 THEN ${time} END`;
    const isAnyLost = await any(`${cell} IS NOT NULL AND ${inCalendar} IS NULL`).catch((error: unknown) => {
      if (!messageOf(error).includes('Could not convert')) throw error;
      const message = `The column ${quote(name)} has a time too far from 1970 to be read. Check its unit, or replace that value.`;
      throw new ModelyardError('INVALID_FILE', message, { column: name });
    });
    return as(
      type === 'DATE' ? 'date' : 'timestamp',
      inCalendar,
      ...(isAnyLost ? [outsideCalendar(name)] : []),
    );
  }
  const written = type === 'BLOB' ? `coalesce(try(decode(${cell})), ${cell}::VARCHAR)` : `${cell}::VARCHAR`;
  const text = as(
    'string',
    `CASE WHEN trim(${written}) NOT IN (${sqlList(['', ...nulls])}) THEN ${written} END`,
  );
  return nulls.length > 0 ? { ...text, column: { ...text.column, notation: { nulls } } } : text;
}
