import type { DuckDBDataChunk } from '@duckdb/node-api';
import bindings from '@duckdb/node-bindings';
import type { Codes, Numbers } from '../numeric/cells.js';
import { scanParquet, type Engine } from './engine.js';
import type { StoredTable } from './stored-table.js';

type Cells = Numbers | Codes;

export interface CellType<Part extends Cells> {
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): Part;
  readonly BYTES_PER_ELEMENT: number;
}

/** One expression of a scan, and where its values go. */
export interface Transfer<Part extends Cells = Cells> {
  sql: string;
  /** An array whose cells are as wide as the expression's. */
  Type: CellType<Part>;
  /** The cell that stands for NULL. */
  gap: number;
  /** Takes the cells of the rows from `row` on. Parts come in any order, and last only for the call. */
  take(part: Part, row: number): void;
}

/** With fewer cells than this for each, a second reader costs more to start than it saves. */
const CELLS_PER_READER = 1_000_000;
/** Readers run on Node's thread pool, which has four threads. */
const MOST_READERS = 4;

export function vectorBytes(chunk: DuckDBDataChunk, column: number, cellBytes: number): Uint8Array {
  return bindings.vector_get_data(
    bindings.data_chunk_get_vector(chunk.chunk, column),
    chunk.rowCount * cellBytes,
  );
}

/** `validity` has a bit for each cell, which is 0 for NULL. */
function markGaps(part: Cells, validity: Uint8Array, gap: number): void {
  for (let byte = 0; 8 * byte < part.length; byte++) {
    for (let nulls = ~validity[byte] & 0xff; nulls !== 0; nulls &= nulls - 1) {
      const row = 8 * byte + 31 - Math.clz32(nulls & -nulls);
      if (row < part.length) part[row] = gap;
    }
  }
}

export /** A column of a chunk, with `gap` for NULL. It lasts as long as the chunk. */
function cellsOf<Part extends Cells>(
  { chunk, rowCount }: DuckDBDataChunk,
  column: number,
  Type: CellType<Part>,
  gap: number,
): Part {
  const vector = bindings.data_chunk_get_vector(chunk, column);
  const { buffer, byteOffset } = bindings.vector_get_data(vector, rowCount * Type.BYTES_PER_ELEMENT);
  const part = new Type(buffer, byteOffset, rowCount);
  const validity = bindings.vector_get_validity(vector, Math.ceil(rowCount / 8)) as Uint8Array | null;
  if (validity) markGaps(part, validity, gap);
  return part;
}

export function handOver(chunk: DuckDBDataChunk, transfers: readonly Transfer[], row: number): void {
  transfers.forEach((transfer, column) =>
    transfer.take(cellsOf(chunk, column, transfer.Type, transfer.gap), row),
  );
}

/** Streams a query that gives the rows from `start` up to `end`. */
async function readRows(
  engine: Engine,
  query: string,
  transfers: readonly Transfer[],
  start: number,
  end: number,
): Promise<void> {
  const result = await engine.connection.stream(query);
  let row = start;
  for (let chunk = await result.fetchChunk(); chunk?.rowCount;) {
    if (row + chunk.rowCount > end) throw new Error(`The table has more than ${end} rows.`);
    // DuckDB decodes the next chunk while this one is copied.
    const next = result.fetchChunk();
    handOver(chunk, transfers, row);
    row += chunk.rowCount;
    // Its memory is outside the heap, and would otherwise wait for a garbage collection.
    chunk.reset();
    chunk = await next;
  }
  if (row !== end) throw new Error(`Read ${row - start} rows of ${end - start}.`);
}

/**
 * Copies DuckDB's raw vectors to the transfers in one pass over the file, with no JavaScript value for any cell.
 * DuckDB's threads would wait for one another to keep a stream in order, so each of several readers streams a
 * stretch of rows instead, on one thread.
 */
export async function scanTable(
  engine: Engine,
  { path, rows, columns }: StoredTable,
  transfers: readonly Transfer[],
  cellsPerReader = CELLS_PER_READER,
): Promise<void> {
  if (transfers.length === 0) return;
  const query = `SELECT ${transfers.map(({ sql }) => sql).join(', ')} FROM ${scanParquet(path)}`;
  const hidesRowNumber = columns.some(({ name }) => name.toLowerCase() === 'file_row_number');
  const wanted = Math.min(MOST_READERS, Math.floor((rows * transfers.length) / cellsPerReader));
  if (wanted < 2 || hidesRowNumber) return readRows(engine, query, transfers, 0, rows);

  const [threads] = await engine.row<[number]>("SELECT current_setting('threads')");
  const readers = Math.min(wanted, threads);
  await engine.run('SET threads = 1');
  const outcomes = await Promise.allSettled(
    Array.from({ length: readers }, (_, reader) => {
      const [start, end] = [reader, reader + 1].map((edge) => Math.round((rows * edge) / readers));
      const own = `${query} WHERE file_row_number >= ${start} AND file_row_number < ${end}`;
      return engine.alongside(async (other) => {
        // A chunk at a time, which is then still in the cache when it is copied.
        await other.run("SET streaming_buffer_size = '64KB'");
        await readRows(other, readers > 1 ? own : query, transfers, start, end);
      });
    }),
  );
  await engine.run(`SET threads = ${threads}`);
  for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
}
