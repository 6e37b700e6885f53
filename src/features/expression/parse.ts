import { ModelyardError } from '../../base/errors.js';
import { EXPRESSION_CEILINGS } from '../../base/expression-limits.js';
import { quote } from '../../base/text.js';

/** From the loosest to the tightest. */
const PRECEDENCE = [
  ['||'],
  ['&&'],
  ['==', '!='],
  ['<', '<=', '>', '>='],
  ['+', '-'],
  ['*', '/', '%'],
] as const;

export type BinaryOperator = (typeof PRECEDENCE)[number][number];

export type Expression =
  | { kind: 'literal'; value: number | string | boolean }
  | { kind: 'column'; name: string }
  | { kind: 'unary'; operator: '-' | '!'; operand: Expression }
  | { kind: 'binary'; operator: BinaryOperator; left: Expression; right: Expression }
  | { kind: 'choice'; condition: Expression; then: Expression; otherwise: Expression }
  | { kind: 'call'; name: string; operands: Expression[] };

const TOKEN =
  /\s*(?:(?<number>(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?)|(?<name>[\p{L}_][\p{L}\p{M}\p{N}_]*)|(?<text>"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')|(?<symbol>[=!<>]=|&&|\|\||\S))/suy;

const HINTS = new Map([
  ['=', 'Compare with ==.'],
  ['&', 'Write && for "and".'],
  ['and', 'Write && for "and".'],
  ['or', 'Write || for "or".'],
  ['|', 'Write || for "or".'],
  ['"', 'The quote is never closed.'],
  ["'", 'The quote is never closed.'],
]);

interface Token {
  kind: 'number' | 'name' | 'text' | 'symbol' | 'end';
  text: string;
  position: number;
}

export function expressionError(message: string): ModelyardError {
  return new ModelyardError('INVALID_EXPRESSION', message);
}

function tokenise(source: string, mostParts: number): Token[] {
  const tokens: Token[] = [];
  TOKEN.lastIndex = 0;
  for (let match = TOKEN.exec(source); match?.groups; match = TOKEN.exec(source)) {
    const [kind, text] = Object.entries<string | undefined>(match.groups).find(([, found]) => found) as [
      Token['kind'],
      string,
    ];
    tokens.push({ kind, text, position: TOKEN.lastIndex - text.length + 1 });
    if (tokens.length > mostParts)
      throw expressionError(
        `It has over ${mostParts} parts. Split it into several, or raise --max-expression-parts.`,
      );
  }
  return [...tokens, { kind: 'end', text: '', position: source.length + 1 }];
}

class Parser {
  private next = 0;
  private nesting = 0;

  constructor(
    private readonly tokens: Token[],
    private readonly mostDepth: number,
  ) {}

  whole(): Expression {
    const expression = this.choice();
    if (this.tokens[this.next].kind !== 'end') throw this.unexpected('an operator');
    return expression;
  }

  private choice(): Expression {
    if (++this.nesting > this.mostDepth)
      throw expressionError(
        `It nests over ${this.mostDepth} deep. Split it into several, or raise --max-expression-depth.`,
      );
    let expression = this.binary(0);
    if (this.accept('?')) {
      const then = this.choice();
      this.expect(':');
      expression = { kind: 'choice', condition: expression, then, otherwise: this.choice() };
    }
    this.nesting--;
    return expression;
  }

  private binary(level: number): Expression {
    if (level === PRECEDENCE.length) return this.unary();
    const operators: readonly BinaryOperator[] = PRECEDENCE[level];
    let left = this.binary(level + 1);
    for (let operator; (operator = this.accept(...operators));) {
      left = { kind: 'binary', operator, left, right: this.binary(level + 1) };
    }
    return left;
  }

  private unary(): Expression {
    const operator = this.accept('-', '!');
    return operator ? { kind: 'unary', operator, operand: this.unary() } : this.primary();
  }

  private primary(): Expression {
    if (this.accept('(')) {
      const inner = this.choice();
      this.expect(')');
      return inner;
    }
    const { kind, text } = this.tokens[this.next];
    if (kind === 'symbol' || kind === 'end') throw this.unexpected('a value or a column');
    this.next++;
    if (kind === 'number') return { kind: 'literal', value: Number(text) };
    if (kind === 'text') return { kind: 'literal', value: text.slice(1, -1).replace(/\\(.)/gs, '$1') };
    if (this.accept('(')) return this.call(text);
    return text === 'true' || text === 'false'
      ? { kind: 'literal', value: text === 'true' }
      : { kind: 'column', name: text };
  }

  private call(name: string): Expression {
    const operands = [this.choice()];
    while (this.accept(',')) operands.push(this.choice());
    this.expect(')');
    if (name !== 'col') return { kind: 'call', name, operands };
    const [only] = operands;
    if (operands.length === 1 && only.kind === 'literal' && typeof only.value === 'string') {
      return { kind: 'column', name: only.value };
    }
    throw expressionError('col takes one name in quotes, as in col("a name").');
  }

  private accept<T extends string>(...symbols: T[]): T | undefined {
    const { kind, text } = this.tokens[this.next];
    const found = kind === 'symbol' ? symbols.find((symbol) => symbol === text) : undefined;
    if (found) this.next++;
    return found;
  }

  private expect(symbol: string): void {
    if (!this.accept(symbol)) throw this.unexpected(quote(symbol));
  }

  private unexpected(wanted: string): ModelyardError {
    const { kind, text, position } = this.tokens[this.next];
    const hint =
      HINTS.get(text.toLowerCase()) ?? (kind === 'name' ? 'Write a name with spaces as col("a name").' : '');
    const found = kind === 'end' ? 'the end' : quote(text);
    return expressionError(`Expected ${wanted} at character ${position}, but found ${found}. ${hint}`.trim());
  }
}

export function parseExpression(source: string, limits = EXPRESSION_CEILINGS): Expression {
  return new Parser(tokenise(source, limits.maxExpressionParts), limits.maxExpressionDepth).whole();
}
