import type { ColumnProfile, DatasetVersion } from '../../contract/datasets.js';
import type { TrainSpec, Treatment } from '../../contract/spec.js';
import { ModelyardError } from '../../base/errors.js';
import { compileDerived } from '../../features/derive.js';
import type { Derived, Input } from '../../features/pipeline.js';
import { isMissing, readValue, type Field, type Value } from '../../features/values.js';
import { requireColumn } from '../../base/names.js';
import { quote, quoteList } from '../../base/text.js';
import { TREATMENTS } from '../treatments/requests.js';
import { invalidSpec, valueTypeOf } from './plan.js';

export interface SchemaColumn extends Field {
  /** Absent for a derived column. */
  profile?: ColumnProfile;
  expression?: string;
  treatAs?: Treatment;
  constant?: Value;
}

/** The columns that a spec can name: the dataset's, as `treatAs` has them, and then the derived ones. */
export class Schema {
  readonly columns: SchemaColumn[];
  /** The columns that each derived one reads. */
  private readonly reads = new Map<string, SchemaColumn[]>();

  constructor(
    readonly dataset: DatasetVersion,
    { treatAs = {}, derive = {}, impute }: TrainSpec,
  ) {
    this.columns = dataset.columns.map((profile) => ({
      name: profile.name,
      type: valueTypeOf(profile),
      notation: profile.notation,
      profile,
    }));
    const treatments = Object.entries(treatAs);
    const isDerived = ([name]: [string, unknown]): boolean => Object.hasOwn(derive, name);
    for (const [name, kind] of treatments.filter((entry) => !isDerived(entry))) this.treat(name, kind);
    for (const [name, expression] of Object.entries(derive)) this.derive(name, expression, derive);
    for (const [name, kind] of treatments.filter(isDerived)) this.treat(name, kind);
    for (const [name, raw] of Object.entries(impute?.values ?? {})) this.impute(name, raw);
  }

  find(name: string, field: string): SchemaColumn {
    return requireColumn(this.columns, name, field);
  }

  /** The names that the wanted columns are made from, themselves included. */
  behind(wanted: readonly string[]): Set<string> {
    const needed = new Set(wanted);
    // A set's iterator also visits what is added meanwhile.
    for (const name of needed) for (const read of this.reads.get(name) ?? []) needed.add(read.name);
    return needed;
  }

  /** What must be loaded and computed to have the wanted columns. */
  needs(wanted: readonly string[]): { inputs: Input[]; derived: Derived[] } {
    const needed = this.behind(wanted);
    const isNeeded = ({ name }: { name: string }): boolean => needed.has(name);
    return { inputs: this.inputs.filter(isNeeded), derived: this.derived.filter(isNeeded) };
  }

  private get inputs(): Input[] {
    return this.columns
      .filter(({ profile }) => profile)
      .map(({ name, type, notation, constant }) => ({ name, type, notation, constant }));
  }

  private get derived(): Derived[] {
    return this.columns.flatMap(({ name, expression, constant }) =>
      expression === undefined ? [] : { name, expression, constant },
    );
  }

  private treat(name: string, kind: Treatment): void {
    const column = this.find(name, 'treatAs');
    column.treatAs = kind;
    const { takes } = TREATMENTS[kind];
    if (takes.includes(column.type)) return;
    if (kind !== 'numeric') {
      const fitting = Object.keys(TREATMENTS).filter((other) =>
        TREATMENTS[other as Treatment].takes.includes(column.type),
      );
      throw invalidSpec(
        'treatAs',
        `treatAs cannot make ${quote(column.name)} ${kind}, since it is a ${column.type} column. Choose from ${quoteList(fitting)}.`,
      );
    }
    if (!column.profile)
      throw invalidSpec('treatAs', `treatAs cannot make ${quote(name)} numeric: its expression gives text.`);
    column.type = 'number';
    const seen = [...column.profile.top.map(({ value }) => value), column.profile.min, column.profile.max];
    // Serving must read a percentage as training is about to, whatever range the column turns out to have.
    if (seen.some((value) => String(value).includes('%')))
      column.notation = { ...column.notation, symbol: '%' };
    const unreadable = seen.find((value) => readValue(column, value) === undefined);
    if (unreadable === undefined) return;
    throw invalidSpec(
      'treatAs',
      `treatAs cannot make ${quote(column.name)} numeric: it holds ${quote(unreadable)}. Correct that value, or leave the column as categories.`,
    );
  }

  private derive(name: string, expression: string, all: object): void {
    const folded = name.trim().toLowerCase();
    if (folded === '' || this.columns.some((column) => column.name.trim().toLowerCase() === folded)) {
      const fault = folded ? 'is the name of another column' : 'is blank';
      throw invalidSpec(
        `derive.${name}`,
        `In derive, ${quote(name)} ${fault}. Give the new column a name of its own.`,
      );
    }
    try {
      const { type, reads } = compileDerived({ name, expression }, this.columns, () => () => NaN);
      this.columns.push({ name, type, expression });
      this.reads.set(name, reads);
    } catch (error) {
      const column = error instanceof ModelyardError ? error.details?.column : undefined;
      if (typeof column !== 'string' || !Object.hasOwn(all, column)) throw error;
      throw invalidSpec(
        `derive.${name}`,
        `derive.${name} reads ${quote(column)}, which is not derived until later. Put that first.`,
      );
    }
  }

  private impute(name: string, raw: unknown): void {
    const column = this.find(name, 'impute.values');
    column.constant = readValue(column, raw);
    if (column.constant !== undefined && !isMissing(column.constant)) return;
    throw invalidSpec(
      'impute.values',
      `impute.values gives ${quote(raw)} for ${quote(column.name)}, which needs a ${column.type}.`,
    );
  }
}
