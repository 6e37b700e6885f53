import { closeSync, openSync, readSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';

const CELL_BYTES = Float64Array.BYTES_PER_ELEMENT;
const LENGTH_BYTES = 4;

/** Holds a table's scores on disk, column after column, between the scoring and the one reader that writes the output. */
export class ScoreFile {
  private readonly numbers: number;
  private readonly texts: number;
  private textBytes = 0;
  private readyRows = 0;
  private isAbandoned = false;
  private wakeReader?: () => void;

  constructor(
    folder: string,
    private readonly rows: number,
  ) {
    this.numbers = openSync(join(folder, 'scores'), 'w+');
    this.texts = openSync(join(folder, 'texts'), 'w+');
  }

  /** Adds the next `rows` of every column. */
  append(columns: readonly Float64Array[], rows: number): void {
    columns.forEach((values, column) => {
      const [start, size] = [this.placeOf(column, this.readyRows), rows * CELL_BYTES];
      for (let done = 0; done < size;)
        done += writeSync(this.numbers, values, done, size - done, start + done);
    });
    this.readyRows += rows;
    this.wakeReader?.();
  }

  /** Waits until the rows have been added. */
  async read(column: number, firstRow: number, rows: number): Promise<Float64Array> {
    while (this.readyRows < firstRow + rows) {
      if (this.isAbandoned) throw new Error('The scoring has stopped.');
      await new Promise<void>((resolve) => (this.wakeReader = resolve));
    }
    const cells = new Float64Array(rows);
    readSync(this.numbers, cells, 0, cells.byteLength, this.placeOf(column, firstRow));
    return cells;
  }

  /** No more rows will come. */
  abandon(): void {
    this.isAbandoned = true;
    this.wakeReader?.();
  }

  /** Gives a number for each text, to keep in a column. Those that are equal share one. */
  addTexts(texts: readonly string[]): number[] {
    const parts: Buffer[] = [];
    const places = new Map<string, number>();
    for (const text of new Set(texts)) {
      const part = Buffer.alloc(LENGTH_BYTES + Buffer.byteLength(text));
      part.writeUInt32LE(part.write(text, LENGTH_BYTES));
      parts.push(part);
      places.set(text, this.textBytes);
      this.textBytes += part.length;
    }
    writeFileSync(this.texts, Buffer.concat(parts));
    return texts.map((text) => places.get(text) as number);
  }

  textAt(place: number): string {
    const read = (length: number, from: number): Buffer => {
      const bytes = Buffer.allocUnsafe(length);
      readSync(this.texts, bytes, 0, length, from);
      return bytes;
    };
    return read(read(LENGTH_BYTES, place).readUInt32LE(), place + LENGTH_BYTES).toString();
  }

  close(): void {
    closeSync(this.numbers);
    closeSync(this.texts);
  }

  private placeOf(column: number, row: number): number {
    return (column * this.rows + row) * CELL_BYTES;
  }
}
