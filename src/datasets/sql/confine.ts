import { ModelyardError } from '../../base/errors.js';
import { quote, suggest } from '../../base/text.js';
import { sqlText, type Engine } from '../engine.js';
import { parseLeniently } from '../lenient-json.js';

const TABLE_FUNCTIONS = ['range', 'generate_series', 'unnest', 'json_each', 'json_tree', 'repeat'];

/** Scalar functions and macros that read the engine's settings or catalogue, act on it, or run SQL given as text. */
const ENGINE_FUNCTION =
  /^(current_(setting|query|query_id|database|catalog|schemas?|connection_id|transaction_id)|getvariable|getenv|(duckdb|pragma|pg)_.*|json_(de)?serialize_.*|get_block_size|format_type|write_log|sleep_ms|stats|in_search_path|txid_current|nextval|currval)$/i;

/** The parts of DuckDB's syntax tree that are checked. */
interface SyntaxNode {
  type?: unknown;
  class?: string;
  table_name?: string;
  schema_name?: string;
  catalog_name?: string;
  function_name?: string;
  function?: SyntaxNode;
  cte_map?: { map?: { key: string }[] };
}

interface Parsed {
  error: boolean;
  error_type?: string;
  error_message?: string;
  position?: string;
  statements?: object[];
}

const forbidden = (message: string): ModelyardError =>
  new ModelyardError('SQL_NOT_ALLOWED', message, { field: 'sql' });

function* nodesOf(root: object): Generator<SyntaxNode> {
  const pending: unknown[] = [root];
  while (pending.length > 0) {
    const node = pending.pop();
    if (typeof node !== 'object' || node === null) continue;
    yield node;
    for (const child of Object.values(node)) pending.push(child);
  }
}

async function parseSelect(engine: Engine, sql: string): Promise<object> {
  if (sql.includes('\0'))
    throw new ModelyardError('INVALID_SQL', 'The SQL holds a NUL character.', { field: 'sql' });
  const [json] = await engine.row<[string]>(
    `SELECT json_serialize_sql(${sqlText(sql)}, skip_empty := true, skip_null := true)`,
  );
  const {
    error_type: fault,
    error_message: cause,
    position,
    statements = [],
  } = parseLeniently(json) as Parsed;
  if (fault === 'parser') {
    const place = position === undefined ? '' : ` (at character ${Number(position) + 1})`;
    throw new ModelyardError('INVALID_SQL', `The SQL cannot be parsed: ${cause}${place}.`, { field: 'sql' });
  }
  if (statements.length === 1) return statements[0];
  const pivot = /\bpivot\b/i.test(sql) ? ' A PIVOT must list its values, as in ON year IN (2023, 2024).' : '';
  throw forbidden(`sql must be exactly one SELECT.${pivot}`);
}

/**
 * Refuses all but one SELECT over the named tables, by DuckDB's own parse of it. The engine is also locked against
 * other files and changes of setting; this adds what the lock cannot, which is to keep its settings from being read.
 */
export async function checkSelect(engine: Engine, sql: string, tables: string[]): Promise<void> {
  const nodes = [...nodesOf(await parseSelect(engine, sql))];
  const builtIn = await engine.rows<[string]>(
    "SELECT view_name FROM duckdb_views() WHERE internal AND schema_name <> 'information_schema'",
  );
  // A WITH name is in scope in only part of a query, and elsewhere the same name would reach the built-in view.
  const withNames = nodes.flatMap((node) => node.cte_map?.map ?? []).map(({ key }) => key.toLowerCase());
  const isPlain = (name: string): boolean => !builtIn.some(([view]) => view === name) && !/[./\\]/.test(name);
  const known = new Set([...tables.map((name) => name.toLowerCase()), ...withNames.filter(isPlain)]);

  for (const {
    type,
    table_name: table = '',
    schema_name: schema,
    catalog_name: catalog,
    function_name: called,
    function: source,
  } of nodes) {
    if (type === 'BASE_TABLE' && (schema || catalog || !known.has(table.toLowerCase()))) {
      const advice = suggest(table, tables) || 'Name it there, as in {"from": {"t": "dataset"}}.';
      throw new ModelyardError(
        'INVALID_SQL',
        `The table ${quote([catalog, schema, table].filter(Boolean).join('.'))} is not in from. ${advice}`,
        { field: 'sql' },
      );
    }
    if (type === 'TABLE_FUNCTION' && !TABLE_FUNCTIONS.includes(source?.function_name?.toLowerCase() ?? '')) {
      throw forbidden(
        `${quote(source?.function_name)} is not available: SQL reads only the tables in from, and ${TABLE_FUNCTIONS.join(', ')}.`,
      );
    }
    if (type === 'SHOW_REF')
      throw forbidden('sql must be a SELECT. For columns and their profiles, read the dataset.');
    if (called !== undefined && ENGINE_FUNCTION.test(called))
      throw forbidden(`${quote(called)} is not available: SQL cannot see or change the engine.`);
  }
}
