import { COLUMN_TYPES, type ColumnType } from '../../contract/datasets.js';
import { ALWAYS_MISSING } from '../../base/missing-markers.js';
import { ModelyardError, messageOf } from '../../base/errors.js';
import { requireColumn } from '../../base/names.js';
import { quote } from '../../base/text.js';
import { sqlName } from '../engine.js';
import { unguard } from '../formula-guard.js';
import type { StoredColumn } from '../stored-table.js';
import { writeTable } from '../write-table.js';
import { Conventions, listedNulls, TYPED_CELLS } from './columns/conventions.js';
import { learnFromMisfits, learnFromSample, settleConversions } from './columns/evidence.js';
import type { ReadingOptions } from './columns/rereading.js';
import { TextColumn } from './columns/text-column.js';
import { readDateFormat } from './columns/times.js';
import { convertTyped, MISFIT, type Conversion } from './columns/typed.js';
import type { Combined, CombinedColumn } from './combine.js';
import type { Ingestion } from './source.js';

/** The `types` option. A name may hold commas and colons, so each entry is known by its ending. */
function declaredTypes(text: string | undefined, columns: CombinedColumn[]): Map<CombinedColumn, ColumnType> {
  const entry = new RegExp(`(.+?):\\s*(${COLUMN_TYPES.join('|')})\\s*(,|$)`, 'gy');
  const entries = [...(text ?? '').matchAll(entry)];
  const rest = text?.slice(entries.reduce((length, [whole]) => length + whole.length, 0));
  if (rest) {
    const message = `types cannot read ${quote(rest)}. Write column:type, with commas between, where a type is ${COLUMN_TYPES.join(', ')}.`;
    throw new ModelyardError('INVALID_REQUEST', message, { field: 'types' });
  }
  return new Map(
    entries.map(([, name, type]) => [requireColumn(columns, name, 'types'), type as ColumnType]),
  );
}

/** The columns without the guards that our CSV export puts on names, unless that would make two names the same. */
function unguardNames(columns: CombinedColumn[]): CombinedColumn[] {
  const renamed = columns.map((column) => ({ ...column, name: unguard(column.name) }));
  return new Set(renamed.map(({ name }) => name.toLowerCase())).size === columns.length ? renamed : columns;
}

function withZone(conversion: Conversion, type: string): Conversion {
  if (type !== 'TIMESTAMP WITH TIME ZONE') return conversion;
  return { ...conversion, column: { ...conversion.column, notation: { zone: 'utc' } } };
}

/** Types the columns, and writes the table to `output` as Parquet. `delimiters` are those of its files. */
export async function storeTable(
  table: Combined,
  delimiters: (string | undefined)[],
  output: string,
  ingestion: Ingestion,
): Promise<StoredColumn[]> {
  const { engine } = ingestion;
  const options: ReadingOptions = ingestion.options;
  const mayBeGuarded = delimiters.some((delimiter) => delimiter !== TYPED_CELLS);
  const columns = mayBeGuarded ? unguardNames(table.columns) : table.columns;
  const { relation, parts } = table;
  const declared = declaredTypes(options.types, columns);
  const rules = {
    nulls: listedNulls(options) ?? [],
    dateFormat: options.dateFormat && readDateFormat(options.dateFormat).format,
    mayBeGuarded,
  };
  const plans: (Conversion | TextColumn)[] = [];
  const asWritten = new Map<string, Conversion>();
  for (const [index, column] of columns.entries()) {
    const { name, type } = column;
    const cell = `c${index}`;
    const wish = options.reread?.find((wanted) => wanted.name === name);
    const ownNulls = wish && 'nulls' in wish ? [...wish.nulls, ...rules.nulls] : undefined;
    if (type && !declared.has(column)) {
      const nulls = ownNulls ?? listedNulls(options) ?? ALWAYS_MISSING;
      plans.push(withZone(await convertTyped(engine, relation, cell, { ...column, type, nulls }), type));
      continue;
    }
    const text = type ? `${cell}::VARCHAR` : cell;
    plans.push(new TextColumn(name, text, { ...rules, declared: declared.get(column) }));
    if (ownNulls)
      asWritten.set(name, new TextColumn(name, text, { ...rules, declared: 'string' }).asText(ownNulls));
  }
  const textColumns = plans.filter((plan) => plan instanceof TextColumn);

  async function write(): Promise<StoredColumn[]> {
    const conventions = new Conventions(textColumns, options, delimiters);
    // A column with no name and no values is only a stray separator. It is still watched for a value.
    const strays = textColumns.filter(
      (plan) => plan.isBlank && columns[plans.indexOf(plan)].isUnnamed && plans.length > 1,
    );
    const kept = plans.filter((plan) => !strays.includes(plan as TextColumn));
    const conversions = kept.map((plan) =>
      plan instanceof TextColumn ? (asWritten.get(plan.name) ?? conventions.convert(plan)) : plan,
    );
    const watch = strays.map((stray) => `${stray.guardSql()} IS NULL`).join(' AND ') || 'true';
    const prepared = `(SELECT ${['*', ...conversions.flatMap((conversion) => conversion.prepared ?? [])].join(', ')} FROM ${relation})`;
    // Naming the columns outside the query keeps a user's "c0" from being taken for ours.
    const typed = `(SELECT ${conversions.map(({ sql }) => sql).join(', ')} FROM ${prepared} WHERE ${watch})`;
    const names = conversions.map(({ column }) => sqlName(column.name)).join(', ');
    await writeTable(engine, `FROM ${typed} AS named(${names})`, kept.length, output);

    if (!options.reread) for (const column of textColumns) conventions.refuseAmbiguous(column);
    const renamings = kept.flatMap((plan) => columns[plans.indexOf(plan)].renaming ?? []);
    ingestion.warnings.push(...renamings, ...conversions.flatMap(({ warnings }) => warnings));
    return conversions.map(({ column }) => column);
  }

  // Judging the whole file first would read it twice, so a sample is trusted until a later cell disagrees.
  await learnFromSample(engine, parts, textColumns);
  return write().catch(async (error: unknown) => {
    if (!messageOf(error).includes(MISFIT)) throw error;
    await learnFromMisfits(engine, relation, textColumns);
    await settleConversions(
      engine,
      relation,
      plans.flatMap((plan) => (plan instanceof TextColumn ? [] : plan)),
    );
    return write();
  });
}
