import { readdir, readFile, stat } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';
import { sqlPath, withEngine, type Engine } from '../../datasets/engine.js';
import { ModelyardError } from '../../base/errors.js';
import { MODEL_JSON_DEPTH, nestsDeeper } from '../../base/json.js';
import { compareText, plural, quote } from '../../base/text.js';
import { asRecord, asText } from './cells.js';
import { ensure, malformed } from './faults.js';

const MOST_METADATA_BYTES = 64 * 2 ** 20;
/** Parquet compresses, so a small file can hold more than memory does. */
const MOST_VALUES = 100_000_000;

/** The local path of each file, by its name within the saved model. */
export type SavedFiles = ReadonlyMap<string, string>;

/** One folder of a saved model. Its names are only ever keys of `files`, never paths. */
export class SavedFolder {
  constructor(
    private readonly files: SavedFiles,
    private readonly engine: Engine,
    readonly name = '',
  ) {}

  at(child: string): SavedFolder {
    return new SavedFolder(this.files, this.engine, this.name ? `${this.name}/${child}` : child);
  }

  private parts(): string[] {
    const start = `${this.name}/part-`;
    const names = [...this.files.keys()].filter(
      (name) => name.startsWith(start) && !name.includes('/', start.length),
    );
    ensure(names.length > 0, `${quote(this.name)} is missing`);
    return names.sort(compareText).map((name) => this.files.get(name) as string);
  }

  async json(): Promise<Record<string, unknown>> {
    let [text, bytes] = ['', 0];
    for (const path of this.parts()) {
      ensure((bytes += (await stat(path)).size) <= MOST_METADATA_BYTES, `${quote(this.name)} is too long`);
      text += await readFile(path, 'utf8');
    }
    ensure(!nestsDeeper(text, MODEL_JSON_DEPTH), `${quote(this.name)} is nested too deeply`);
    try {
      return asRecord(JSON.parse(text), this.name);
    } catch {
      throw malformed(`${quote(this.name)} is not a JSON object`);
    }
  }

  /** The rows of all its Parquet parts, in no set order. */
  async table(): Promise<Map<string, unknown>[]> {
    const paths = `[${this.parts().map(sqlPath).join(', ')}]`;
    // DuckDB's own message would name this server's files.
    const unreadable = (): never => {
      throw malformed(`${quote(this.name)} cannot be read as Parquet`);
    };
    const [values] = await this.engine
      .row<[number | null]>(`SELECT sum(num_values) FROM parquet_metadata(${paths})`)
      .catch(unreadable);
    if ((values ?? 0) > MOST_VALUES) {
      const message = `${quote(this.name)} holds over ${plural(MOST_VALUES, 'value')}. Import a smaller model.`;
      throw new ModelyardError('TOO_LARGE', message, { limit: MOST_VALUES });
    }
    const result = await this.engine.connection
      .runAndReadAll(`FROM read_parquet(${paths}, hive_partitioning = false)`)
      .catch(unreadable);
    const names = result.columnNames();
    return result.getRowsJS().map((row) => new Map(names.map((name, column) => [name, row[column]])));
  }

  async onlyRow(): Promise<Map<string, unknown>> {
    const rows = await this.table();
    ensure(rows.length === 1, `${quote(this.name)} has ${plural(rows.length, 'row')}, and should have one`);
    return rows[0];
  }
}

/** A saved model or stage. */
export interface Stage {
  folder: SavedFolder;
  /** Its class: without the package if that is one of Spark's own, else whole. It only ever picks from a list. */
  kind: string;
  metadata: Record<string, unknown>;
  /** A parameter as it was set, or else its default. */
  param(name: string): unknown;
}

const SPARK_CLASS = /^(?:org\.apache\.spark|pyspark)\.ml\.(?:[a-z]+\.)?(\w+)$/;

export async function openStage(folder: SavedFolder): Promise<Stage> {
  const metadata = await folder.at('metadata').json();
  const className = asText(metadata.class, `the class of ${quote(folder.name || 'the model')}`);
  const given = asRecord(metadata.paramMap, `the paramMap of ${quote(className)}`);
  const defaults = asRecord(metadata.defaultParamMap ?? {}, `the defaultParamMap of ${quote(className)}`);
  return {
    folder,
    kind: SPARK_CLASS.exec(className)?.[1] ?? className,
    metadata,
    param: (name) => given[name] ?? defaults[name],
  };
}

export function withSaved<T>(
  files: SavedFiles,
  root: string,
  work: (stage: Stage) => Promise<T>,
): Promise<T> {
  return withEngine({ threads: 1, memoryMb: 2048 }, async (engine) =>
    work(await openStage(new SavedFolder(files, engine, root))),
  );
}

/** The files under a local folder. Links are not followed. */
export async function listFolder(folder: string): Promise<SavedFiles> {
  const entries = await readdir(folder, { recursive: true, withFileTypes: true });
  const paths = entries
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => join(parentPath, name));
  return new Map(paths.map((path) => [relative(folder, path).replaceAll(sep, '/'), path]));
}
