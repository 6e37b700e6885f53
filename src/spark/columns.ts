import type { ValueType } from '../contract/models.js';
import { compileExpression } from '../features/expression/compile.js';
import { parseExpression, type Expression } from '../features/expression/parse.js';
import type { Field, Value } from '../features/values.js';
import { requireColumn } from '../base/names.js';
import { parseTime } from '../base/time.js';
import type { Plan } from '../training/plan/plan.js';

/** An expression with its columns numbered and all that depends on types settled. A literal without a value is missing. */
type Tree =
  { op: 'literal'; value?: Value } | { op: 'column'; index: number } | { op: string; operands: Tree[] };

export interface SparkColumn extends Field {
  constant?: Value;
  /** For a derived column. */
  tree?: Tree;
}

const ORDERINGS = ['<', '<=', '>', '>='];

function typeOf(node: Expression, fields: readonly Field[]): ValueType {
  const scope = (name: string) => ({ type: requireColumn(fields, name, 'derive').type, evaluate: () => NaN });
  return compileExpression(node, scope).type;
}

function lowerBinary(
  { operator, left, right }: Extract<Expression, { kind: 'binary' }>,
  fields: readonly Field[],
): Tree {
  const types = [left, right].map((side) => typeOf(side, fields));
  const hasTime = types.includes('timestamp');
  const operands = [left, right].map((side, index): Tree => {
    if (types[index] !== 'string') return lower(side, fields);
    if (hasTime && side.kind === 'literal') return { op: 'literal', value: parseTime(String(side.value)) };
    // Spark orders text by its UTF-8 bytes, and the evaluator by UTF-16 units.
    return ORDERINGS.includes(operator)
      ? { op: 'utf16', operands: [lower(side, fields)] }
      : lower(side, fields);
  });
  return { op: hasTime && operator === '-' ? 'days' : operator, operands };
}

function lower(node: Expression, fields: readonly Field[]): Tree {
  const apply = (op: string, ...operands: Expression[]): Tree => ({
    op,
    operands: operands.map((operand) => lower(operand, fields)),
  });
  switch (node.kind) {
    case 'literal':
      if (typeof node.value === 'string') return { op: 'literal', value: node.value };
      return { op: 'literal', value: Number.isFinite(Number(node.value)) ? Number(node.value) : undefined };
    case 'column':
      return { op: 'column', index: fields.indexOf(requireColumn(fields, node.name, 'derive')) };
    case 'unary':
      return apply(node.operator === '-' ? 'negate' : '!', node.operand);
    case 'binary':
      return lowerBinary(node, fields);
    case 'choice':
      return apply('choice', node.condition, node.then, node.otherwise);
    case 'call':
      return apply(node.name, ...node.operands);
  }
}

/** The plan's inputs, and then its derived columns. */
export function sparkColumns({ inputs, derived }: Pick<Plan, 'inputs' | 'derived'>): SparkColumn[] {
  const columns: SparkColumn[] = inputs.map(({ name, type, constant }) => ({ name, type, constant }));
  for (const { name, expression, constant } of derived) {
    const node = parseExpression(expression);
    columns.push({ name, type: typeOf(node, columns), constant, tree: lower(node, columns) });
  }
  return columns;
}
