import { execFile } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { generateCustomers, toCsv } from '../../examples/demo/generated.js';
import { vegaFile } from '../../examples/local-server.js';
import type { ModelyardClient } from '../../src/client/index.js';
import { sqlText, withEngine } from '../../src/datasets/engine.js';
import { pythonFile, pythonOf } from './peer.js';

export interface Table {
  /** Its name on the server. */
  name: string;
  /** The same rows, for the peer. */
  path: string;
}

export type Halves = Record<'train' | 'test', Table>;

/** Of a generated float32 table. `python/generate.py` has the formulas. */
export interface Shape {
  rows: number;
  columns: number;
  /** How many values its target `y` has. Without it there is no target. */
  classes?: number;
  /** How many overlapping clusters its rows lie in. Without it there are none. */
  centres?: number;
  /** How many hidden factors give half of each column's variance. Without it the columns are independent. */
  factors?: number;
}

const SMOKE_SHAPE = { rows: 2000, columns: 12 };

export function publicPath(path: string): string {
  const file = join(process.env.MODELYARD_TEST_DATA ?? '', path);
  if (existsSync(file)) return file;
  throw new Error(
    `This row needs ${path} under MODELYARD_TEST_DATA. docs/reference/quality.md says where it comes from.`,
  );
}

export const uniform = (...seeds: (string | number)[]): string =>
  `(hash(${seeds.join(', ')}) % 1000000 / 1e6)`;

/** Generated ratings: each user mostly has two of 40 genres, and low film numbers are popular. */
export const generatedRatings = (users: number, films: number, each: number): string => `
  SELECT userId, movieId, (1 + hash(userId, movieId) % 3 + 2 * (movieId % 40 IN (userId % 40, userId // 40 % 40))::INT)::DOUBLE AS rating
  FROM (SELECT DISTINCT range // ${each} AS userId, floor(${films / 40} * ${uniform('range', 1)} ** 2)::BIGINT * 40
    + CASE hash(range, 2) % 5 WHEN 0 THEN (hash(range, 3) % 40)::BIGINT WHEN 1 THEN userId % 40 WHEN 2 THEN userId % 40
      ELSE userId // 40 % 40 END AS movieId FROM range(${users * each}))`;

/** Generated places around 500 towns of unequal size, each with one of 14 types of crime. */
export const generatedPlaces = (rows: number): string => `
  SELECT round(-5.5 + 7 * ${uniform('town', 1)} + 0.2 * (${uniform('range', 3)} - ${uniform('range', 4)}), 6) AS Longitude,
    round(50 + 5.5 * ${uniform('town', 2)} + 0.12 * (${uniform('range', 5)} - ${uniform('range', 6)}), 6) AS Latitude,
    'Type ' || hash(range, 7) % 14 AS "Crime type"
  FROM (SELECT range, floor(500 * ${uniform('range')} ** 3) AS town FROM range(${rows}))`;

/** Writes each table once, and gives the same file to the server and to the peers. A smoke run needs no public files. */
export class Tables {
  private readonly made = new Map<string, Promise<Table>>();

  constructor(
    private readonly client: ModelyardClient,
    private readonly folder: string,
    private readonly isSmoke: boolean,
  ) {}

  /** One in `every` of the three million flights. */
  flights(every = 1): Promise<Halves> {
    const all = `read_parquet(${sqlText(vegaFile('flights-3m.parquet'))}, file_row_number = true)`;
    const kept = `hash(file_row_number, 1) % ${this.isSmoke ? 200 : every} = 0`;
    const sql = `SELECT date, distance, origin, destination, delay, delay >= 15 AS late, file_row_number AS row FROM ${all} WHERE ${kept}`;
    return this.halves(`flights-${every}`, sql);
  }

  ratings(source: 'movielens' | 'generated'): Promise<Halves> {
    // Repeats are dropped, which leaves ten million.
    const generated = this.isSmoke ? generatedRatings(400, 800, 30) : generatedRatings(100_000, 20_000, 110);
    const rows =
      this.isSmoke || source === 'generated' ? generated : `FROM ${this.publicFile('movielens/ratings.csv')}`;
    return this.halves(
      source,
      `SELECT userId, movieId, rating, hash(userId, movieId, 9) AS row FROM (${rows})`,
    );
  }

  /** Generated ratings of 10,000 films. */
  catalogue(): Promise<Table> {
    return this.table('catalogue', generatedRatings(this.isSmoke ? 400 : 5000, 10_000, 100));
  }

  crimes(): Promise<Table> {
    if (this.isSmoke) return this.table('crimes', generatedPlaces(10_000));
    const files = `read_csv(${this.publicFile('uk-crime', '/*.csv')})`;
    return this.table(
      'crimes',
      `SELECT Longitude, Latitude FROM ${files} WHERE Longitude IS NOT NULL AND Latitude IS NOT NULL`,
    );
  }

  customers(): Promise<Table> {
    const generated = join(this.folder, 'customers.csv');
    if (this.isSmoke) writeFileSync(generated, toCsv(generateCustomers(1000)));
    const file = this.isSmoke ? sqlText(generated) : this.publicFile('churn/telco.csv');
    const rows = `read_csv(${file}, nullstr = ' ', auto_type_candidates = ['DOUBLE', 'VARCHAR'])`;
    return this.table('customers', `SELECT * EXCLUDE (customerID) FROM ${rows}`);
  }

  async dense(shape: Shape): Promise<Table> {
    return (await this.generate(shape, ['all']))[0];
  }

  async denseHalves(shape: Shape): Promise<Halves> {
    const [train, test] = await this.generate(shape, ['train', 'test']);
    return { train, test };
  }

  private async generate(shape: Shape, parts: string[]): Promise<Table[]> {
    const names = parts.map((part) => ['dense', ...Object.entries(shape).flat(), part].join('-'));
    const paths = names.map((name) => this.pathOf(name));
    const given = JSON.stringify({ ...shape, ...(this.isSmoke && SMOKE_SHAPE), paths });
    if (!this.made.has(names[0]))
      await promisify(execFile)(pythonOf('fitting'), [pythonFile('generate.py'), given]);
    return Promise.all(names.map((name) => this.uploadOnce(name)));
  }

  private async halves(name: string, sql: string): Promise<Halves> {
    const half = (side: string, test: string) =>
      this.table(`${name}-${side}`, `SELECT * EXCLUDE (row) FROM (${sql}) WHERE row % 5 ${test} 0`);
    return { train: await half('train', '<>'), test: await half('test', '=') };
  }

  private table(name: string, sql: string): Promise<Table> {
    return this.uploadOnce(name, (path) =>
      withEngine({ memoryMb: 4096 }, (engine) => engine.run(`COPY (${sql}) TO ${sqlText(path)}`)),
    );
  }

  private pathOf(name: string): string {
    return join(this.folder, `${name}.parquet`);
  }

  private uploadOnce(name: string, write?: (path: string) => Promise<void>): Promise<Table> {
    const make = async (): Promise<Table> => {
      const path = this.pathOf(name);
      await write?.(path);
      await this.client.upload(name, { path });
      return { name, path };
    };
    if (!this.made.has(name)) this.made.set(name, make());
    return this.made.get(name) as Promise<Table>;
  }

  private publicFile(path: string, pattern = ''): string {
    return sqlText(publicPath(path) + pattern);
  }
}
