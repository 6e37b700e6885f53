import { availableParallelism } from 'node:os';
import { DuckDBInstance, type DuckDBConnection } from '@duckdb/node-api';
import { escapeGlob } from '../runtime/hidden-paths.js';

export const sqlText = (text: string): string => `'${text.replaceAll("'", "''")}'`;
export const sqlName = (name: string): string => `"${name.replaceAll('"', '""')}"`;
export const sqlList = (texts: readonly string[]): string => texts.map(sqlText).join(', ');
export const sqlNumber = (value: number): string => `'${value}'::DOUBLE`;

/** A path for DuckDB's readers. */
export const sqlPath = (path: string): string => sqlText(escapeGlob(path));

/** Without the option, a folder named like `key=value` would add a column. */
export const scanParquet = (path: string): string =>
  `read_parquet(${sqlPath(path)}, hive_partitioning = false)`;

const MEGABYTES_PER_THREAD = 256;

export interface EngineOptions {
  /** Where work spills when it outgrows `memoryMb`. Without it, such work fails. */
  spillFolder?: string;
  memoryMb?: number;
  threads?: number;
}

/** An in-memory DuckDB that downloads nothing and reads every time as UTC. */
export class Engine {
  private constructor(
    private readonly instance: DuckDBInstance,
    readonly connection: DuckDBConnection,
  ) {}

  static async open({
    spillFolder = '',
    memoryMb,
    threads = availableParallelism(),
  }: EngineOptions = {}): Promise<Engine> {
    const instance = await DuckDBInstance.create(':memory:', {
      autoinstall_known_extensions: 'false',
      autoload_known_extensions: 'false',
      temp_directory: spillFolder,
      threads: String(threads),
      memory_limit: `${memoryMb ?? MEGABYTES_PER_THREAD * Math.max(2, threads)}MiB`,
    });
    const engine = new Engine(instance, await instance.connect());
    await engine.run(
      "SET GLOBAL TimeZone = 'UTC'; SET enable_external_file_cache = false; SET GLOBAL parquet_metadata_cache = true",
    );
    return engine;
  }

  /** Readies the engine to convert a table. Each step of a column's expression has a vector in each thread, so a wide table needs more, however short it is. */
  async makeRoomFor(columns: number): Promise<void> {
    const [threads] = await this.row<[number]>("SELECT current_setting('threads')");
    await this.run(
      `SET memory_limit = '${Math.max(2, threads) * Math.max(MEGABYTES_PER_THREAD, 2 * columns)}MiB'`,
    );
    // It would turn each column's list of gap markers into a join.
    await this.run("SET disabled_optimizers = 'in_clause'");
  }

  /** Does work on a second connection, which can run while this one does. */
  async alongside<T>(work: (engine: Engine) => Promise<T>): Promise<T> {
    const other = new Engine(this.instance, await this.instance.connect());
    return work(other).finally(() => other.connection.closeSync());
  }

  async run(sql: string): Promise<void> {
    await this.connection.run(sql);
  }

  /** Rows as arrays, with every integer as a number. */
  async rows<Row extends unknown[] = unknown[]>(sql: string): Promise<Row[]> {
    const rows = (await this.connection.runAndReadAll(sql)).getRowsJS();
    return rows.map((row) => row.map((value) => (typeof value === 'bigint' ? Number(value) : value)) as Row);
  }

  async row<Row extends unknown[] = unknown[]>(sql: string): Promise<Row> {
    return (await this.rows<Row>(sql))[0];
  }

  /** The names and DuckDB types of a relation's columns. */
  async describe(relation: string): Promise<{ name: string; type: string }[]> {
    const columns = await this.rows<[string, string]>(`DESCRIBE SELECT * FROM ${relation}`);
    return columns.map(([name, type]) => ({ name, type }));
  }

  close(): void {
    this.connection.closeSync();
    this.instance.closeSync();
  }
}

export async function withEngine<T>(
  options: EngineOptions,
  work: (engine: Engine) => Promise<T>,
): Promise<T> {
  const engine = await Engine.open(options);
  return work(engine).finally(() => engine.close());
}
