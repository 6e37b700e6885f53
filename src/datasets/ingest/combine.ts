import { convertDuration, DURATION_UNITS } from '../../base/durations.js';
import { plural, quote, quoteList } from '../../base/text.js';
import type { Warning } from '../../base/warnings.js';
import { tidyNames } from './columns/names.js';
import { isNestedType, WIDEST_DECIMAL } from './columns/typed.js';
import { invalidFile, type Source, type SourceColumn } from './source.js';

const MOST_DIFFERENCES_SHOWN = 20;

export interface CombinedColumn extends SourceColumn {
  /** What to say of its name, if it is kept. */
  renaming?: Warning;
  isUnnamed: boolean;
}

/** Files as one table. Each part and the whole have the columns c0, c1, … */
export interface Combined {
  columns: CombinedColumn[];
  parts: string[];
  relation: string;
}

const isWhole = (type = ''): boolean => /^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER)$/.test(type);
const isNumber = (type = ''): boolean => isWhole(type) || /^(DOUBLE|FLOAT|DECIMAL\(.*\))$/.test(type);

/** A decimal type that holds every value of these exact types, if there is one. */
function sharedDecimal(types: (string | undefined)[]): string | undefined {
  const shapes = types.map((type = '') => {
    // A whole type from a file has at most 64 bits, which are 20 digits.
    const [, precision, scale] = /^DECIMAL\((\d+),(\d+)\)$/.exec(type) ?? [type, isWhole(type) ? 20 : NaN, 0];
    return { whole: Number(precision) - Number(scale), scale: Number(scale) };
  });
  const scale = Math.max(...shapes.map(({ scale }) => scale));
  const precision = Math.max(...shapes.map(({ whole }) => whole)) + scale;
  return precision <= WIDEST_DECIMAL ? `DECIMAL(${precision},${scale})` : undefined;
}

/** Where files disagree in more than width, the values meet as text, and are typed from that. */
function sharedType(types: (string | undefined)[]): string | undefined {
  if (types.every((type) => type === types[0])) return types[0];
  if (types.some((type) => type && isNestedType(type))) return 'JSON';
  return types.every(isWhole)
    ? 'HUGEINT'
    : types.every(isNumber)
      ? (sharedDecimal(types) ?? 'DOUBLE')
      : undefined;
}

/** Text such as 12% on the scale of a workbook's percentages, which is 0.12. */
function fractionSql(cell: string, { detected }: Source): string {
  const digits = `regexp_extract(${cell}, '^\\s*([-+]?[\\d.,]+)[\\s\\p{Zs}]?%\\s*$', 1)`;
  // Outside a file with semicolons, a comma before three digits separates thousands.
  const plain =
    detected.delimiter === ';'
      ? digits
      : `regexp_replace(${digits}, '([1-9]\\d*),(\\d{3})\\b', '\\1\\2', 'g')`;
  return `coalesce(TRY_CAST(replace(${plain}, ',', '.') || 'e-2' AS DOUBLE)::VARCHAR, ${cell})`;
}

/** Stacks the files in order, matching their columns by name, whatever its case. */
export function combine(sources: Source[], warnings: Warning[]): Combined {
  const byName = new Map<string, { column: CombinedColumn; places: Map<Source, number> }>();
  for (const source of sources) {
    const { names, warnings: renamings } = tidyNames(source.columns.map(({ name }) => name));
    const keys = names.map((name) => name.normalize().toLowerCase());
    if (byName.size > 0 && !keys.some((key) => byName.has(key))) {
      throw invalidFile(
        source.file,
        `shares no column with the files before it: it has ${quoteList(names, 5)}. Upload it as a dataset of its own.`,
      );
    }
    names.forEach((name, index) => {
      const column = {
        name,
        isUnnamed: source.columns[index].name.trim() === '',
        renaming: renamings.find((warning) => warning.column === name),
      };
      byName
        .set(keys[index], byName.get(keys[index]) ?? { column, places: new Map() })
        .get(keys[index])
        ?.places.set(source, index);
    });
  }

  const all = [...byName.values()];
  for (const { column, places } of all) {
    const own = Array.from(places, ([source, index]) => source.columns[index]);
    column.type = sharedType(own.map(({ type }) => type));
    column.isFraction = own.some(({ isFraction }) => isFraction);
    column.isFloat32 = own.every(({ type, isFloat32 }) => isFloat32 || type === 'FLOAT');
    column.durationUnit = DURATION_UNITS.findLast((unit) =>
      own.some(({ durationUnit }) => durationUnit === unit),
    );
  }
  const partial = all.filter(({ column, places }) => places.size < sources.length && !column.isUnnamed);
  for (const { column, places } of partial.slice(0, MOST_DIFFERENCES_SHOWN)) {
    const lacking = sources
      .filter((source) => !places.has(source))
      .map((source) => source.file.name ?? `file ${sources.indexOf(source) + 1}`);
    const more =
      partial.length > MOST_DIFFERENCES_SHOWN
        ? ` In all, ${partial.length} columns are not in every file.`
        : '';
    const message = `The column ${quote(column.name)} is not in ${plural(lacking.length, 'file')} of ${sources.length} (${quoteList(lacking, 3)}), whose rows lack it.${more}`;
    warnings.push({ code: 'COLUMNS_DIFFER', column: column.name, message });
  }

  const parts = sources.map((source) => {
    const cells = all.map(({ column: { type, isFraction, durationUnit }, places }, position) => {
      const index = places.get(source);
      const own = index === undefined ? undefined : source.columns[index];
      const mayHavePercentSigns =
        isFraction && own && !own.isFraction && (own.type ?? 'VARCHAR') === 'VARCHAR';
      const factor = convertDuration(1, own?.durationUnit, durationUnit);
      const written = !own ? 'NULL' : factor === 1 ? `part.c${index}` : `(part.c${index} * ${factor})`;
      const cell = mayHavePercentSigns ? fractionSql(written, source) : written;
      const isConverted = own && own.type === type;
      return `${isConverted ? cell : type === 'JSON' ? `to_json(${cell})` : `${cell}::${type ?? 'VARCHAR'}`} AS c${position}`;
    });
    return `(SELECT ${cells.join(', ')} FROM (FROM ${source.relation}) AS part)`;
  });
  return { columns: all.map(({ column }) => column), parts, relation: `(${parts.join(' UNION ALL ')})` };
}
