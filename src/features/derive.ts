import { ModelyardError } from '../base/errors.js';
import type { ExpressionLimits } from '../base/expression-limits.js';
import { requireColumn } from '../base/names.js';
import { compileExpression, type Compiled } from './expression/compile.js';
import { parseExpression, type Expression } from './expression/parse.js';
import type { Derived } from './pipeline.js';
import { buildColumn, fillGaps, valueAt, type Column } from './table.js';
import type { Field } from './values.js';

/** Names the derived column in the work's complaint about its expression. */
function about<T>(name: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof ModelyardError) || error.code !== 'INVALID_EXPRESSION') throw error;
    throw new ModelyardError(error.code, `derive.${name}: ${error.message}`, { field: `derive.${name}` });
  }
}

export function parseDerived({ name, expression }: Derived, limits: ExpressionLimits): Expression {
  return about(name, () => parseExpression(expression, limits));
}

/** Compiles a derived column over `fields`, and says which of them it reads. */
export function compileDerived<F extends Field>(
  { name, expression }: Derived,
  fields: readonly F[],
  reader: (field: F) => Compiled['evaluate'],
): Compiled & { reads: F[] } {
  const reads = new Set<F>();
  const scope = (columnName: string): Compiled => {
    const field = requireColumn(fields, columnName, `derive.${name}`);
    reads.add(field);
    return { type: field.type, evaluate: reader(field) };
  };
  return { ...about(name, () => compileExpression(parseExpression(expression), scope)), reads: [...reads] };
}

/** The columns, followed by each derived one. */
export function deriveColumns(
  columns: readonly Column[],
  derived: readonly Derived[],
  rows: number,
): Column[] {
  const all = [...columns];
  for (const definition of derived) {
    const { type, evaluate } = compileDerived(definition, all, (column) => (row) => valueAt(column, row));
    all.push(fillGaps(buildColumn({ name: definition.name, type }, rows, evaluate), definition.constant));
  }
  return all;
}

/** The names that the wanted columns depend on, themselves included. */
export function dependencies(
  wanted: Iterable<string>,
  inputs: readonly Field[],
  derived: readonly Derived[],
): Set<string> {
  const fields = [...inputs];
  const reads = derived.map((definition) => {
    const compiled = compileDerived(definition, fields, () => () => NaN);
    fields.push({ name: definition.name, type: compiled.type });
    return compiled.reads;
  });
  const needed = new Set(wanted);
  for (let index = derived.length - 1; index >= 0; index--) {
    if (needed.has(derived[index].name)) for (const { name } of reads[index]) needed.add(name);
  }
  return needed;
}
