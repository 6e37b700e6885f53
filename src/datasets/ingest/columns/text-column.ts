import type { ColumnType } from '../../../contract/datasets.js';
import { DOUBTFUL_GAP, isGap } from '../../../base/missing-markers.js';
import { ModelyardError } from '../../../base/errors.js';
import { quote, quoteList } from '../../../base/text.js';
import type { Warning } from '../../../base/warnings.js';
import { sqlList, sqlNumber } from '../../engine.js';
import { unguardSql } from '../../formula-guard.js';
import { looksTyped } from './cells.js';
import { numberReadings } from './numbers.js';
import { ANY_BOOLEAN, BOOLEAN, fitsAll, type Reading } from './readings.js';
import { mixedZones, timeReadings } from './times.js';
import { longIntegers, STOP, type Conversion } from './typed.js';

const SQL_TYPES: Partial<Record<ColumnType, string>> = { integer: 'BIGINT', number: 'DOUBLE' };

export interface ColumnRules {
  /** From the `types` option. */
  declared?: ColumnType;
  /** From the `nulls` option. */
  nulls: string[];
  dateFormat?: string;
  /** The file may be our CSV export, which guards text against spreadsheets. */
  mayBeGuarded: boolean;
}

/** A text column whose type is found from evidence: a sample at first, and then any cell that disagreed. */
export class TextColumn {
  /** The readings that fit all the evidence. With more than one, the file's conventions choose. */
  candidates: Reading[] = [];
  /** The distinct cells seen that are not gaps. */
  values: string[] = [];
  gaps: string[] = [];
  private isPadded = false;
  private readonly evidence = new Set<string>();

  constructor(
    readonly name: string,
    readonly cell: string,
    private readonly rules: ColumnRules,
  ) {}

  /** Trimming costs as much as parsing, so a typed column is trimmed only once a padded cell has been seen. */
  private get trimmed(): string {
    return this.isPadded || this.isText ? `trim(${this.cell})` : this.cell;
  }

  /** The name of a conversion's prepared expression. */
  private get ready(): string {
    return `${this.cell.replace(/\W/g, '')}_ready`;
  }

  get isText(): boolean {
    return this.rules.declared === 'string' || (this.values.length > 0 && this.candidates.length === 0);
  }

  /** Nothing but blank cells so far. */
  get isBlank(): boolean {
    return this.values.length + this.gaps.length === 0;
  }

  learn(cells: readonly (string | null)[]): void {
    const [known, wasPadded] = [this.evidence.size, this.isPadded];
    for (const cell of cells) {
      const text = cell?.replace(/^\p{Zs}+|(?<!\p{Zs})\p{Zs}+$/gu, '') ?? '';
      this.isPadded ||= text !== (cell ?? '');
      if (text !== '') this.evidence.add(text);
    }
    const isMarker = (cell: string): boolean => isGap(cell) || this.rules.nulls.includes(cell);
    this.values = [...this.evidence].filter((cell) => !isMarker(cell));
    this.gaps = [...this.evidence].filter(isMarker).sort();
    // A misfit that is no news means that DuckDB cannot read what JavaScript can, and text loses nothing.
    const isStuck = known > 0 && known === this.evidence.size && wasPadded === this.isPadded;
    this.candidates = isStuck || this.values.length === 0 ? [] : this.readingsOf(this.values);
    const { declared = 'string' } = this.rules;
    if (declared === 'string' || !this.isText) return;
    const culprit = this.values.find((value) => this.readingsOf([value]).length === 0) ?? cells.at(0);
    const message = `types makes ${quote(this.name)} a ${declared}, but it holds ${quote(culprit)}. Correct that value, list it in nulls, or choose another type.`;
    throw new ModelyardError('INVALID_VALUE', message, { column: this.name });
  }

  /** A value that its readings read differently, if one has been seen. */
  get disputedValue(): string | undefined {
    const [first, ...rivals] = this.candidates;
    return this.values.find((text) => rivals.some((rival) => rival.value(text) !== first.value(text)));
  }

  /** True for a cell that is news: some candidate cannot read it, or it is the first on which two disagree. Text holds anything. */
  misfitSql(): string | undefined {
    if (this.isText) return undefined;
    const values = this.candidates.map(({ sql }) => sql(this.trimmed));
    const isNews =
      values.length > 1 && !this.disputedValue
        ? values
            .slice(1)
            .map((value) => `coalesce(${values[0]} <> ${value}, true)`)
            .join(' OR ')
        : values.map((value) => `${value} IS NULL`).join(' OR ');
    return `CASE WHEN ${this.trimmed} NOT IN (${sqlList(['', ...this.gaps])}) THEN ${isNews || 'true'} END`;
  }

  /** Stops the query at a misfit, and is NULL otherwise. */
  guardSql(): string {
    return `CASE WHEN ${this.misfitSql() ?? 'false'} THEN ${STOP} END`;
  }

  /** As text, where `markers` are missing. */
  asText(markers: readonly string[]): Conversion {
    const { name, cell, ready, rules } = this;
    const type = this.isText ? 'string' : (rules.declared ?? 'string');
    const nulls = type === 'string' ? [...markers] : this.gaps;
    const text = `CASE WHEN ${ready} NOT IN (${sqlList(['', ...nulls])}) THEN ${ready} END`;
    // Spaces and the apostrophe come before "(", so most cells need neither step.
    const tidied = rules.mayBeGuarded ? unguardSql(`trim(${cell})`) : `trim(${cell})`;
    const isTidy = `${cell} BETWEEN '(' AND '~' AND NOT suffix(${cell}, ' ') AND NOT suffix(${cell}, '\u00a0')`;
    return {
      column: { name, type, notation: nulls.length > 0 ? { nulls } : undefined },
      sql: this.isText ? text : `coalesce(${this.guardSql()}, ${text})::${SQL_TYPES[type] ?? type}`,
      prepared: `CASE WHEN ${isTidy} THEN ${cell} ELSE ${tidied} END AS ${ready}`,
      warnings: this.textWarnings(),
    };
  }

  /** `isSure` is false while a rival reading has yet to meet a cell that rules it out. */
  asTyped(reading: Reading, isSure: boolean): Conversion {
    const { name, trimmed, ready: cast, gaps } = this;
    const isValue = `${trimmed} NOT IN (${sqlList(['', ...gaps])})`;
    const plain =
      isSure && !gaps.some((gap) => Number.isFinite(reading.value(gap))) ? reading.plain : undefined;
    let sql = plain
      ? `CASE WHEN ${plain.test(trimmed, cast)} THEN ${cast} WHEN ${isValue} THEN ${STOP} END`
      : `CASE WHEN ${isValue} THEN coalesce(${isSure ? '' : `${this.guardSql()}, `}${reading.sql(trimmed)}, ${STOP}) END`;
    // With nulls=-200, the same number written as -200,0 is missing too.
    const sentinels = this.rules.nulls
      .map(Number)
      .filter((value, index) => Number.isFinite(value) && this.rules.nulls[index] !== '');
    if (reading.type === 'number')
      sql = sentinels.reduce((inner, value) => `nullif(${inner}, ${sqlNumber(value)})`, sql);
    if (reading.type === 'integer')
      sql = sentinels
        .filter(Number.isSafeInteger)
        .reduce((inner, value) => `nullif(${inner}, ${value})`, sql);

    const doubtful = gaps.filter((gap) => DOUBTFUL_GAP.test(gap) && !this.rules.nulls.includes(gap));
    const message = `In the column ${quote(name)}, ${quoteList(doubtful)} was read as missing. To keep it, pass types=${name}:string.`;
    const warnings: Warning[] =
      doubtful.length > 0 ? [{ code: 'READ_AS_MISSING', column: name, message }] : [];
    if (reading.mixesZones) warnings.push(mixedZones(name));
    const notation = { ...reading.notation, ...(gaps.length > 0 && { nulls: gaps }) };
    return {
      column: { name, type: reading.type, notation: Object.keys(notation).length > 0 ? notation : undefined },
      sql,
      prepared: plain && `TRY_CAST(${trimmed} AS ${plain.type}) AS ${cast}`,
      warnings,
    };
  }

  private readingsOf(values: string[]): Reading[] {
    const { declared, dateFormat } = this.rules;
    if (declared === 'string') return [];
    if (declared === 'integer' || declared === 'number') return numberReadings(values, declared);
    if (declared === 'date' || declared === 'timestamp') return timeReadings(values, dateFormat, declared);
    const boolean = declared ? ANY_BOOLEAN : BOOLEAN;
    if (declared || fitsAll(boolean, values)) return fitsAll(boolean, values) ? [boolean] : [];
    const times = timeReadings(values, dateFormat);
    return times.length > 0 ? times : numberReadings(values);
  }

  private textWarnings(): Warning[] {
    const { name: column, values } = this;
    if (this.rules.declared || values.length === 0) return [];
    const padded = values.find((text) => /^[+-]?0\d/.test(text));
    if (values.every((text) => /^[+-]?\d+(\.\d+)?$/.test(text))) {
      const message = `The column ${quote(column)} has leading zeros, as in ${quote(padded)}, so it is kept as text. For numbers, pass types=${column}:number.`;
      if (!padded && values[0].startsWith('+')) return [];
      return [padded ? { code: 'LEADING_ZEROS', column, message } : longIntegers(column)];
    }
    // The evidence is in the order in which it was met, so a misfit from far down comes last.
    const typed = values
      .slice(0, 200)
      .filter((value) => looksTyped(value) && this.readingsOf([value]).length > 0);
    if (typed.length < Math.min(200, values.length) * 0.6) return [];
    const odd =
      values.findLast((value) => !looksTyped(value)) ??
      values.findLast((value) => this.readingsOf([typed[0], value]).length === 0) ??
      values[values.length - 1];
    const message = `The column ${quote(column)} has values such as ${quote(typed[0])}, but also ${quote(odd)}, so it is kept as text. If that marks a gap, list it in nulls.`;
    return [{ code: 'MIXED_TYPES', column, message }];
  }
}
