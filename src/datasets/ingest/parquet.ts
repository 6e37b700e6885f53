import type { DurationUnit } from '../../base/durations.js';
import { UnreadableColumn } from '../arrow/damage.js';
import { scanParquet, sqlPath, type Engine } from '../engine.js';
import { WIDEST_DECIMAL } from './columns/typed.js';
import { asFormat, numbered, type Opener } from './source.js';

/** DuckDB reads a wider decimal as a wrong number, within lists and records too. */
async function checkDecimals(engine: Engine, path: string): Promise<void> {
  const [, ...nodes] = await engine.rows<[name: string, children: number | null, precision: number | null]>(
    `SELECT name, num_children, precision FROM parquet_schema(${sqlPath(path)})`,
  );
  // The schema is a tree, listed depth first.
  let [column, descendantsLeft] = ['', 0];
  for (const [name, children, precision] of nodes) {
    if (descendantsLeft === 0) column = name;
    else descendantsLeft--;
    descendantsLeft += children ?? 0;
    if (Number(precision) > WIDEST_DECIMAL) {
      throw new UnreadableColumn(
        column,
        `decimals of ${precision} digits`,
        `Cast it to ${WIDEST_DECIMAL} digits or fewer, or send the table as Arrow or CSV.`,
      );
    }
  }
}

/** Only pandas's own metadata tells a period from an integer. */
async function checkPeriods(engine: Engine, path: string): Promise<void> {
  const periods = await engine.rows<[string]>(`
    SELECT entry ->> 'field_name' FROM (
      SELECT unnest(try(json_extract(decode(value), '$.columns[*]'))) AS entry
      FROM parquet_kv_metadata(${sqlPath(path)}) WHERE key = 'pandas')
    WHERE starts_with(entry ->> 'numpy_type', 'period[') LIMIT 1`);
  if (periods.length > 0) throw UnreadableColumn.ofPeriods(periods[0][0]);
}

/** Parquet stores a duration as an integer. Only the schema that Arrow's writers add has its unit. */
async function durationUnits(engine: Engine, path: string): Promise<Map<string, DurationUnit | undefined>> {
  const found = await engine.rows<[Uint8Array]>(
    `SELECT value FROM parquet_kv_metadata(${sqlPath(path)}) WHERE key = 'ARROW:schema'`,
  );
  if (found.length === 0) return new Map();
  const [{ openTable }, { durationUnitOf }] = await Promise.all([
    import('../arrow/messages.js'),
    import('../arrow/cells.js'),
  ]);
  try {
    const { schema } = openTable(Buffer.from(Buffer.from(found[0][0]).toString(), 'base64'));
    return new Map(schema.fields.map((field) => [field.name, durationUnitOf(field)]));
  } catch {
    // It may name a type that only the Parquet reader knows, and the table is whole without it.
    return new Map();
  }
}

export const openParquet: Opener = (file, { engine }) =>
  asFormat('Parquet', file, async () => {
    await checkDecimals(engine, file.path);
    await checkPeriods(engine, file.path);
    const scan = scanParquet(file.path);
    const units = await durationUnits(engine, file.path);
    const columns = (await engine.describe(scan)).map((column) => ({
      ...column,
      durationUnit: column.type === 'BIGINT' ? units.get(column.name) : undefined,
    }));
    return { file, relation: numbered(scan, columns.length), columns, detected: { format: 'parquet' } };
  });
