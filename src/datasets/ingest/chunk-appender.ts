import { DuckDBDataChunk, type DuckDBAppender, type DuckDBType, type DuckDBValue } from '@duckdb/node-api';

/** The most rows that DuckDB takes at once. */
const CHUNK_ROWS = 2048;
/** A wide table has shorter chunks, since each waiting cell is a JavaScript value. */
const CHUNK_CELLS = 2 ** 18;

/** Appends a chunk of rows at a time, which is several times quicker than a call for each cell. DuckDB casts from `types`. */
export class ChunkAppender {
  private readonly chunk: DuckDBDataChunk;
  private readonly cells: DuckDBValue[][];
  private readonly room: number;
  private waiting = 0;

  constructor(
    private readonly appender: DuckDBAppender,
    types: DuckDBType[],
  ) {
    this.chunk = DuckDBDataChunk.create(types);
    this.cells = types.map(() => []);
    this.room = Math.min(CHUNK_ROWS, Math.ceil(CHUNK_CELLS / types.length));
  }

  /** Each column has a reader, which is asked for the rows from 0 up to `rows`. */
  append(readers: ((row: number) => DuckDBValue)[], rows: number): void {
    for (let start = 0; start < rows;) {
      const end = Math.min(rows, start + this.room - this.waiting);
      for (const [column, read] of readers.entries()) {
        const cells = this.cells[column];
        for (let row = start; row < end; row++) cells.push(read(row));
      }
      this.waiting += end - start;
      start = end;
      if (this.waiting === this.room) this.flush();
    }
  }

  close(): void {
    if (this.waiting > 0) this.flush();
    this.appender.closeSync();
  }

  private flush(): void {
    const { chunk } = this;
    chunk.rowCount = this.waiting;
    this.cells.forEach((cells, column) => {
      chunk.setColumnValues(column, cells);
      cells.length = 0;
    });
    this.appender.appendDataChunk(chunk);
    chunk.reset();
    this.waiting = 0;
  }
}
