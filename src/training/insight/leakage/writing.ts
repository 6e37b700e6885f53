import type { Line } from './least-squares.js';

/** A line in the variables is a sum. One in their logarithms is a product, with the weights as powers. */
export type Form = 'sum' | 'product';

const writeNumber = (value: number): string => String(Number(value.toPrecision(4))).replace('-', '−');

/** The terms with their weights, the positive ones first. */
function partsOf({ terms, weights }: Line): { text: string; size: string; isPositive: boolean }[] {
  return terms
    .map(({ text, negated }, index) => ({
      text: weights[index] < 0 ? (negated ?? text) : text,
      size: writeNumber(Math.abs(weights[index])),
      isPositive: weights[index] > 0 || negated !== undefined,
    }))
    .sort((a, b) => Number(b.isPositive) - Number(a.isPositive));
}

function writeSum(line: Line): string {
  const parts = partsOf(line).map(
    ({ text, size, isPositive }) => `${isPositive ? '+' : '−'} ${size === '1' ? '' : `${size} × `}${text}`,
  );
  if (line.intercept !== 0)
    parts.push(`${line.intercept > 0 ? '+' : '−'} ${writeNumber(Math.abs(line.intercept))}`);
  return parts.join(' ').replace(/^\+ /, '');
}

function writeProduct(line: Line): string {
  const parts = partsOf(line).map(
    ({ text, size, isPositive }) => `${isPositive ? '×' : '/'} ${text}${size === '1' ? '' : `^${size}`}`,
  );
  return [writeNumber(Math.exp(line.intercept)), ...parts].join(' ').replace(/^1 × /, '');
}

export function writeExpression(line: Line, form: Form): string {
  return form === 'sum' ? writeSum(line) : writeProduct(line);
}

/** Where the line is positive. */
export function writeCondition(line: Line, form: Form): string {
  const sign = line.weights.some((weight) => weight > 0) ? 1 : -1;
  const side = { ...line, weights: line.weights.map((weight) => sign * weight), intercept: 0 };
  const cut = -sign * line.intercept;
  return `${writeExpression(side, form)} ${sign > 0 ? '>' : '<'} ${writeNumber(form === 'sum' ? cut : Math.exp(cut))}`;
}
