import type { Command } from 'commander';
import type { ModelyardClient } from '../../client/index.js';
import { datasetView } from '../dataset-view.js';
import {
  clientCommand,
  collectPairs,
  connect,
  readTextFile,
  toNumber,
  type CommonOptions,
} from '../options.js';
import { print, table, warningLines } from '../output.js';
import { allPages } from './browse.js';

const ROWS_SHOWN = 100;

interface SqlOptions extends CommonOptions {
  from?: Record<string, string>;
  save?: string;
  limit?: number;
}

/** The datasets whose names stand where the SQL could read a table, so that a simple query needs no --from. */
async function namedDatasets(client: ModelyardClient, sql: string): Promise<Record<string, string>> {
  const code = sql.replace(/'(?:[^']|'')*'|--.*|\/\*[^]*?\*\//g, ' ');
  const lists = code.matchAll(
    /\b(?:from|join|pivot|unpivot)\s+((?:"[^"]+"|\w+)(?:(?:\s+as)?(?:\s+\w+)?\s*,\s*(?:"[^"]+"|\w+))*)/gi,
  );
  const names = [...lists].flatMap(([, list]) =>
    list.split(',').map((entry) => /"([^"]+)"|(\w+)/.exec(entry)?.slice(1).join('').toLowerCase()),
  );
  const { items } = await allPages((query) => client.datasets(query));
  return Object.fromEntries(
    items.filter(({ name }) => names.includes(name.toLowerCase())).map(({ name }) => [name, name]),
  );
}

async function runSql(given: string, options: SqlOptions): Promise<void> {
  const client = connect(options);
  const sql = given === '-' || /^\S+\.sql$/i.test(given) ? await readTextFile(given) : given;
  const from = options.from ?? (await namedDatasets(client, sql));
  if (options.save !== undefined) {
    const dataset = await client.derive(options.save, { sql, from });
    return print(options, dataset, () => datasetView(dataset));
  }
  const answer = await client.query({
    sql,
    from,
    limit: options.limit ?? (options.json ? undefined : ROWS_SHOWN),
  });
  const names = answer.columns.map(({ name }) => name);
  print(options, answer, () => [
    table(
      names,
      answer.rows.map((row) => names.map((name) => row[name])),
    ),
    answer.truncated ? 'There are more rows. Raise --limit, or store them all with --save.' : '',
    warningLines(answer.warnings),
  ]);
}

export function addSqlCommand(program: Command): void {
  clientCommand(
    program,
    'sql <select>',
    'Run one SELECT over datasets: the SQL itself, a .sql file, or - for standard input.',
    'sql "SELECT Contract, count(*) FROM customers GROUP BY 1"',
    'sql clean.sql --from raw=flights@2 --save flights-clean',
  )
    .option(
      '--from <table=ref>',
      'the dataset behind a table name; may be repeated (default: datasets by their own names)',
      collectPairs(),
    )
    .option('--save <name>', 'store the result as the next version of this dataset')
    .option('--limit <rows>', `the most rows to show (default: ${ROWS_SHOWN})`, toNumber)
    .action(runSql);
}
