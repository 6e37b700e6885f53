import { closeSync, openSync, readSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { BIGINT, DOUBLE, DuckDBScalarFunction, INTEGER, VARCHAR } from '@duckdb/node-api';
import bindings from '@duckdb/node-bindings';
import { vectorBytes } from '../datasets/columns.js';
import type { Engine } from '../datasets/engine.js';

const CELL_BYTES = Float64Array.BYTES_PER_ELEMENT;
const LENGTH_BYTES = 4;

/**
 * Holds a table's scores on disk, column after column, until SQL sets them beside its rows. SQL asks for them
 * by row number, which lets it write on every thread; a positional join would use one.
 */
export class ScoreFile {
  private readonly numbers: number;
  private readonly texts: number;
  private textBytes = 0;

  constructor(
    folder: string,
    private readonly rows: number,
  ) {
    this.numbers = openSync(join(folder, 'scores'), 'w+');
    this.texts = openSync(join(folder, 'texts'), 'w+');
  }

  write(column: number, firstRow: number, values: Float64Array): void {
    const start = this.placeOf(column, firstRow);
    for (let done = 0; done < values.byteLength;)
      done += writeSync(this.numbers, values, done, values.byteLength - done, start + done);
  }

  /** Gives a number for each text, to keep in a column. */
  addTexts(texts: readonly string[]): number[] {
    const parts: Buffer[] = [];
    const places = texts.map((text) => {
      const part = Buffer.alloc(LENGTH_BYTES + Buffer.byteLength(text));
      part.writeUInt32LE(part.write(text, LENGTH_BYTES));
      parts.push(part);
      return (this.textBytes += part.length) - part.length;
    });
    writeFileSync(this.texts, Buffer.concat(parts));
    return places;
  }

  /** Defines `stored_score(row, column)` for a plain scan, and `stored_text(number)`, which is NULL for NaN. */
  lendTo({ connection }: Engine, onRead: (cells: number) => void): void {
    const cells = new Float64Array(bindings.vector_size());
    const score = DuckDBScalarFunction.create({
      name: 'stored_score',
      parameterTypes: [BIGINT, INTEGER],
      returnType: DOUBLE,
      mainFunction: (_, chunk, output) => {
        const count = chunk.rowCount;
        const rows = Buffer.from(vectorBytes(chunk, 0, 8));
        const [first, last] = [0, count - 1].map((index) => Number(rows.readBigInt64LE(8 * index)));
        if (last - first !== count - 1) throw new Error('The rows are not consecutive.');
        const column = chunk.getColumnVector(1).getItem(0) as number;
        readSync(this.numbers, cells, 0, count * CELL_BYTES, this.placeOf(column, first));
        const { vector } = output as unknown as { vector: bindings.Vector };
        bindings.copy_data_to_vector(vector, 0, cells.buffer, 0, count * CELL_BYTES);
        onRead(count);
      },
    });
    const text = DuckDBScalarFunction.create({
      name: 'stored_text',
      parameterTypes: [DOUBLE],
      returnType: VARCHAR,
      mainFunction: (_, chunk, output) => {
        chunk.visitColumnValues(0, (place, row) =>
          output.setItem(row, Number.isNaN(place) ? null : this.textAt(place as number)),
        );
        output.flush();
      },
    });
    connection.registerScalarFunction(score);
    connection.registerScalarFunction(text);
  }

  close(): void {
    closeSync(this.numbers);
    closeSync(this.texts);
  }

  private placeOf(column: number, row: number): number {
    return (column * this.rows + row) * CELL_BYTES;
  }

  private textAt(place: number): string {
    const read = (length: number, from: number): Buffer => {
      const bytes = Buffer.allocUnsafe(length);
      readSync(this.texts, bytes, 0, length, from);
      return bytes;
    };
    return read(read(LENGTH_BYTES, place).readUInt32LE(), place + LENGTH_BYTES).toString();
  }
}
