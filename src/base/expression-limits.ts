/** Together these bound the depth of an expression's tree, and so of every recursion over it. */
export interface ExpressionLimits {
  maxExpressionParts: number;
  maxExpressionDepth: number;
}

/** The most that an operator may allow, and so what a stored model is held to: it must load on any server. */
export const EXPRESSION_CEILINGS: ExpressionLimits = { maxExpressionParts: 3000, maxExpressionDepth: 400 };
