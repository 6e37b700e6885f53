import { quote } from '../../text.js';
import type { Warning } from '../../warnings.js';
import { sqlList, sqlText, type Engine } from '../engine.js';
import { READINGS, type Reading } from './readings.js';
import { longIntegers, type Conversion } from './typed-columns.js';

const SAMPLE_ROWS = 10_000;
const GAP = /^(|NA|N\/A|NaN|NULL|\?)$/i;

/** What a conversion raises on meeting a cell that its reading does not fit. */
export const MISFIT = 'modelyard: misfit';

/** A text column whose type is found from evidence: a sample at first, and then any cell that disagreed. */
export class TextColumn {
  private readonly evidence = new Set<string>();
  private reading?: Reading;
  private isText = false;

  constructor(
    readonly name: string,
    readonly cell: string,
  ) {}

  learn(cells: readonly (string | null)[]): void {
    const before = this.misfitSql();
    for (const cell of cells) if (cell !== null) this.evidence.add(cell);
    const values = [...this.evidence].filter((text) => !GAP.test(text));
    const allDigits = values.every((text) => /^[+-]?\d+$/.test(text));
    this.reading = READINGS.find(
      ({ type, fits }) => values.length > 0 && !(allDigits && type === 'number') && values.every(fits),
    );
    this.isText = values.length > 0 && !this.reading;
    if (this.reading && before === this.misfitSql()) this.isText = true;
  }

  /** True for a cell that the present reading cannot hold. Text holds anything. */
  misfitSql(): string | undefined {
    if (this.isText) return undefined;
    return `${this.trimmed} NOT IN (${sqlList(this.gaps)}) AND ${this.reading?.sql(this.trimmed) ?? 'NULL'} IS NULL`;
  }

  conversion(): Conversion {
    const { name, reading, trimmed } = this;
    if (this.isText)
      return {
        column: { name, type: 'string' },
        sql: `nullif(${trimmed}, '')`,
        warnings: this.textWarnings(),
      };
    const orFail = `CASE WHEN ${this.misfitSql()} THEN error(${sqlText(MISFIT)}) END`;
    const sql = reading
      ? `coalesce(${reading.sql(this.cell)}, ${reading.sql(trimmed)}, ${orFail})`
      : `(${orFail})::VARCHAR`;
    return { column: { name, type: reading?.type ?? 'string' }, sql, warnings: [] };
  }

  get trimmed(): string {
    return `trim(${this.cell})`;
  }

  private get gaps(): string[] {
    return ['', ...[...this.evidence].filter((text) => GAP.test(text))];
  }

  private textWarnings(): Warning[] {
    const values = [...this.evidence].filter((text) => !GAP.test(text));
    if (!values.every((text) => /^[+-]?\d+$/.test(text))) return [];
    const padded = values.find((text) => /^[+-]?0\d/.test(text));
    if (!padded) return [longIntegers(this.name)];
    const message = `The column ${quote(this.name)} has leading zeros, as in ${quote(padded)}, so it is kept as text.`;
    return [{ code: 'LEADING_ZEROS', column: this.name, message }];
  }
}

export async function learnFromSample(
  engine: Engine,
  relation: string,
  columns: TextColumn[],
): Promise<void> {
  if (columns.length === 0) return;
  const lists = columns.map(({ trimmed }) => `list(DISTINCT ${trimmed})`);
  const cells = await engine.row<(string[] | null)[]>(
    `SELECT ${lists.join(', ')} FROM (FROM ${relation} LIMIT ${SAMPLE_ROWS})`,
  );
  columns.forEach((column, index) => column.learn(cells[index] ?? []));
}

/** Reads the whole file for cells that disagree, and widens their columns, until none is left. */
export async function learnFromMisfits(
  engine: Engine,
  relation: string,
  columns: TextColumn[],
): Promise<void> {
  let unsettled = columns.filter((column) => column.misfitSql());
  while (unsettled.length > 0) {
    const extremes = unsettled.flatMap((column) =>
      ['min', 'max'].map((extreme) => `${extreme}(${column.trimmed}) FILTER (${column.misfitSql()})`),
    );
    const found = await engine.row<(string | null)[]>(`SELECT ${extremes.join(', ')} FROM ${relation}`);
    unsettled = unsettled.filter((column, index) => {
      if (found[2 * index] === null) return false;
      column.learn(found.slice(2 * index, 2 * index + 2));
      return column.misfitSql();
    });
  }
}
